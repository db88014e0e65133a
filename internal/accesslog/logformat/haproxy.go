package logformat

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// HAProxy's "option httplog" and "option httpslog", and the syntax of its
// log-format. Its time is the start, with no zone, and its size counts headers.
func init() {
	const httplog = `%ci:%cp [%tr] %ft %b/%s %TR/%Tw/%Tc/%Tr/%Ta %ST %B %CC %CS %tsc %ac/%fc/%bc/%sc/%rc %sq/%bq %hr %hs %{+Q}r`
	registerDialect(dialect{format: "haproxy", layouts: []string{httplog + " %[tls]", httplog}})
}

// haproxyCodes are those that matter.
var haproxyCodes = map[string]*field{
	"tr": startTime.ranked(3), "trg": startTime, "trl": startTime, // when the request began
	"t": startTime.ranked(1), "T": startTime.ranked(0), "Tl": startTime.ranked(0), // when its connection did
	"Ts": {slot: timeSlot, stamp: AtStart, unit: time.Second}, "ms": {slot: fractionSlot, unit: time.Millisecond},
	"Ta": haproxyElapsed, "Tt": haproxyElapsed.ranked(0), "Tr": delayMillis,
	"ci": client, "r": requestLine, "HM": method, "HU": target, "HP": pathOnly, "HPO": pathOnly, "HQ": query, "ST": status,
	"B":  sentSize.decoded(sizeIfFinal),
	"ts": haproxyEnding, "tsc": haproxyEnding,
}

// haproxyNumbers are codes that do not matter, and whose shape shows where the others end.
var haproxyNumbers = strings.Fields("cp TR Tw Tc ac fc bc sc rc sq bq")

// haproxyEnding is the termination state. CD says that the client left during the reply.
var haproxyEnding = aborted.decoded(func(state string) string {
	if strings.HasPrefix(state, "CD") || strings.HasPrefix(state, "cD") {
		return "yes"
	}
	return ""
})

// haproxyElapsed has a + before it if "option logasap" wrote it before the body was sent.
var haproxyElapsed = milliseconds.decoded(func(ms string) string { return strings.TrimPrefix(ms, "+") })

// sizeIfFinal drops a size that was written so.
func sizeIfFinal(size string) string {
	if strings.HasPrefix(size, "+") {
		return ""
	}
	return size
}

var (
	haproxySigns     = regexp.MustCompile(`%(\{[^}]*\})?(ci|ST|HU)\b`)
	haproxyDirective = regexp.MustCompile(`^log-format\s+`)
	haproxyCode      = regexp.MustCompile(`%%|%(?:\(\w+(?::\w+)?\))?(?:\{([^}]*)\})?(\[[^\]]*\]|[a-zA-Z]+)`)
	haproxyHeader    = regexp.MustCompile(`^\[(?:(req|res)\.)?f?hdr\(([^,)]+)`)
	haproxyUnquoter  = strings.NewReplacer(`\ `, " ", `\"`, `"`, `\\`, `\`, `\t`, "\t")
)

// parseHAProxyLayout gives several layouts, since a block of captured headers is left out if there are none.
func parseHAProxyLayout(text string) (all layouts, err error) {
	text = haproxyDirective.ReplaceAllString(text, "")
	if text != "" && (text[0] == '"' || text[0] == '\'') && closingQuote(text) == len(text)-1 {
		text = text[1 : len(text)-1]
	}
	text = haproxyUnquoter.Replace(text) + " "
	var texts []string
	for _, replacer := range []*strings.Replacer{
		strings.NewReplacer("%hr ", "{%hr} ", "%hs ", "{%hs} "),
		strings.NewReplacer("%hr ", "{%hr} ", "%hs ", ""),
		strings.NewReplacer("%hr ", "", "%hs ", ""),
	} {
		texts = append(texts, strings.TrimSpace(replacer.Replace(text)))
	}
	for _, text := range slices.Compact(texts) {
		all = append(all, haproxyLayout(text))
	}
	return all, nil
}

func haproxyLayout(text string) *layout {
	l, done, quoteAll := &layout{name: "haproxy-layout"}, 0, false
	for _, at := range haproxyCode.FindAllStringIndex(text, -1) {
		l.addText(text[done:at[0]])
		done = at[1]
		m := haproxyCode.FindStringSubmatch(text[at[0]:at[1]])
		options, code := m[1], m[2]
		p := haproxyPart(m[0], code)
		isNumber := p.number || p.is(statusSlot) || p.is(sizeSlot) || p.is(elapsedSlot) || p.is(delaySlot) || p.is(timeSlot) || p.is(fractionSlot)
		switch {
		case m[0] == "%%":
			l.addText("%")
		case code == "o": // it only sets options for the rest
			quoteAll = strings.Contains(options, "+Q")
			done = len(text) - len(skipSpace(text[done:]))
		case !isNumber && (strings.Contains(options, "+Q") || quoteAll && !strings.Contains(options, "-Q")):
			l.addText(`"`)
			l.add(p)
			l.addText(`"`)
		default:
			l.add(p)
		}
	}
	l.addText(text[done:])
	return l
}

func haproxyPart(written, code string) part {
	p := part{code: written, field: haproxyCodes[code], decode: unhash, number: slices.Contains(haproxyNumbers, code)}
	switch header := haproxyHeader.FindStringSubmatch(code); {
	case code == "hr" || strings.HasPrefix(code, "[capture.req.hdr"):
		p.block = func(e *Entry, block string) { e.setCaptured(block, true) }
	case code == "hs" || strings.HasPrefix(code, "[capture.res.hdr"):
		p.block = func(e *Entry, block string) { e.setCaptured(block, false) }
	case header != nil && header[1] == "res":
		p.field = replyHeaders[plainName(header[2])]
	case header != nil:
		p.field = requestHeaders[plainName(header[2])]
	}
	return p
}

// setCaptured reads headers whose names only the configuration has, and so goes
// by their values. A line's only block can be the request's or the reply's.
func (e *Entry) setCaptured(block string, mayBeRequest bool) {
	for value := range strings.SplitSeq(block, "|") {
		value = unhash(value)
		switch f := fieldByValue(value); {
		case f == contentType || f == cacheStatus || mayBeRequest && (f == userAgent || f == host):
			e.setNamed("captured", f, value)
		case mayBeRequest && f == client:
			e.setNamed("captured", someAddress, value)
		case mayBeRequest && f == target:
			e.setNamed("captured", referer, value)
		}
	}
}

// unhash undoes HAProxy's escapes, such as #22 for a quote.
func unhash(s string) string { return unescapeHex(s, '#') }
