package logformat

import (
	"regexp"
	"strings"
	"time"
)

// squidFields are the codes that matter and take no argument. Every time but %tS is the end.
var squidFields = map[string]*field{
	"ts": squidTime, "tu": {slot: fractionSlot, unit: time.Millisecond}, "tS": {slot: timeSlot, stamp: AtStart, rank: 2, unit: time.Second},
	"tl": {slot: timeSlot, stamp: AtEnd, rank: -1}, "tg": {slot: timeSlot, stamp: AtEnd, rank: -1, utc: true}, "tr": milliseconds,
	">a": client, ">A": otherClient, "rm": method, ">rm": method, "ru": target, ">ru": target, "rp": pathOnly, ">rp": pathOnly, ">rd": host,
	">Hs": status, "Hs": status, "<Hs": firstStatus, "<st": sentSize, "mt": contentType, "Ss": result,
}

var (
	squidDirective = regexp.MustCompile(`^(?i:logformat)\s+\S+\s+`)
	// % [encoding] [-] [width][.precision] [{argument}] code [{argument}]
	squidCode = regexp.MustCompile(`%%|%(["\[#/']?)(-?[0-9.]*)(?:\{([^}]*)\})?(?:http::)?((?:\w+::)?[<>]{0,2}[a-zA-Z][a-zA-Z_]*)(?:\{([^}]*)\})?`)
)

func parseSquidLayout(text string) (*layout, error) {
	text = strings.ReplaceAll(squidDirective.ReplaceAllString(text, ""), `\t`, "\t")
	l, done := &layout{name: "squid-layout"}, 0
	for _, at := range squidCode.FindAllStringIndex(text, -1) {
		l.addText(text[done:at[0]])
		if done = at[1]; text[at[0]:at[1]] == "%%" {
			l.addText("%")
			continue
		}
		m := squidCode.FindStringSubmatch(text[at[0]:at[1]])
		encoding, width, argument, name := m[1], m[2], m[3]+m[5], m[4]
		if unit, isElapsed := strings.CutPrefix(name, "tr"); isElapsed && (unit == "ms" || unit == "s") { // as in %trms
			name, done = "tr", done-len(unit)
		}
		// A field that is aligned left pads the one after it.
		p := part{code: m[0], field: squidFields[name], decode: unescape, padded: width != "" || l.endsAlignedLeft()}
		if err := p.refineSquid(name, argument); err != nil {
			return nil, err
		}
		if encoding == "" && strings.Count(text[:at[0]], `"`)%2 == 1 { // Squid goes by the context
			encoding = `"`
		}
		if encoding == "#" || encoding != `"` && (p.is(agentSlot) || p.is(typeSlot) || p.is(forwardedSlot) || p.is(modifiedSlot)) {
			p.decode = unpercent
		}
		l.add(p)
	}
	l.addText(text[done:])
	return l, nil
}

func (l *layout) endsAlignedLeft() bool {
	return len(l.parts) > 0 && strings.HasPrefix(l.parts[len(l.parts)-1].code, "%-")
}

// refineSquid gives meaning to a code's argument.
func (p *part) refineSquid(name, argument string) (err error) {
	headers := map[string]map[string]*field{">h": requestHeaders, ">ha": requestHeaders, "<h": replyHeaders}[name]
	switch {
	case headers != nil && argument == "":
		p.block = func(e *Entry, block string) { e.setHeaderBlock(block, headers) }
	case headers != nil:
		p.field = headers[plainName(argument)]
	case (name == "tl" || name == "tg") && argument != "":
		dated := *p.field
		dated.layout, err = goLayout(argument)
		p.field, p.dated = &dated, true
	}
	return err
}
