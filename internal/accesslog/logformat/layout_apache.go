package logformat

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// apacheCodes are those that matter and take no argument. varnishncsa has the same.
var apacheCodes = map[string]*field{
	"a": client, "h": otherClient, "r": requestLine, "m": method, "U": pathOnly, "q": query, "V": host, "v": serverName,
	"s": firstStatus, ">s": status, "b": bodySize, "B": bodySize, "O": sentSize, "D": microseconds, "X": aborted,
	"^FB": delayMicros,
}

// varnishFields are the arguments of varnishncsa's %{...}x that matter.
var varnishFields = map[string]*field{
	"Varnish:time_firstbyte": delaySeconds, "Varnish:hitmiss": cacheStatus, "Varnish:handling": cacheStatus.ranked(1),
}

var (
	apacheDirective = regexp.MustCompile(`(?i)^(LogFormat|CustomLog\s+("[^"]*"|\S+))\s+`)
	apacheCode      = regexp.MustCompile(`%%|%!?[0-9,]*([<>]?)(?:\{([^}]*)\})?([<>]?)(\^[a-zA-Z]{2}|[a-zA-Z])`)
	apacheUnquoter  = strings.NewReplacer("\\\r\n", "", "\\\n", "", `\"`, `"`, `\\`, `\`, `\t`, "\t")
)

func parseApacheLayout(text string) (*layout, error) {
	bare := apacheDirective.ReplaceAllString(text, "")
	if bare != "" && (bare[0] == '"' || bare[0] == '\'') {
		// A bare layout can begin with a quoted field. A quoted layout has at most a nickname after it.
		end := closingQuote(bare)
		if end > 0 && !strings.Contains(bare[end:], "%") {
			bare = bare[1:end]
		} else if !strings.HasPrefix(text, bare) {
			return nil, errors.New(`a quote is never closed, or one inside is not written as \"`)
		}
	}
	text = strings.TrimSpace(apacheUnquoter.Replace(bare))
	l, done := &layout{name: "apache-layout"}, 0
	for _, at := range apacheCode.FindAllStringIndex(text, -1) {
		l.addText(text[done:at[0]])
		if done = at[1]; text[at[0]:at[1]] == "%%" {
			l.addText("%")
			continue
		}
		m := apacheCode.FindStringSubmatch(text[at[0]:at[1]])
		if err := l.addApacheCode(part{code: m[0], decode: unescape}, m[1]+m[3], m[2], m[4]); err != nil {
			return nil, err
		}
	}
	l.addText(text[done:])
	return l, nil
}

func (l *layout) addApacheCode(p part, which, argument, letter string) (err error) {
	switch letter {
	case "t":
		if argument == "" {
			p.field = startTime
			l.addText("[")
			l.add(p)
			l.addText("]")
			return nil
		}
		p, err = apacheTime(p, argument)
	case "T":
		p.field = map[string]*field{"": seconds, "s": seconds, "ms": milliseconds, "us": microseconds}[argument]
	case "i":
		p.field = requestHeaders[plainName(argument)]
	case "x":
		p.field = varnishFields[argument]
	case "o":
		p.field = replyHeaders[plainName(argument)]
	default:
		if p.field = apacheCodes[which+letter]; p.field == nil {
			p.field = apacheCodes[letter]
		}
		if p.is(clientSlot) && argument == "c" { // the connection's peer, whatever it forwards for
			p.field = &field{slot: clientSlot, rank: -2}
		}
	}
	l.add(p)
	return err
}

// apacheTime reads the argument of %{...}t, which is the start unless it says otherwise.
func apacheTime(p part, argument string) (_ part, err error) {
	p.field = &field{slot: timeSlot, stamp: AtStart, rank: 3}
	argument, atEnd := strings.CutPrefix(strings.TrimPrefix(argument, "begin:"), "end:")
	if atEnd {
		p.field.stamp, p.field.rank = AtEnd, 0
	}
	units := map[string]time.Duration{"sec": time.Second, "msec": time.Millisecond, "usec": time.Microsecond}
	name, isFraction := strings.CutSuffix(argument, "_frac")
	if p.field.unit = units[name]; p.field.unit == 0 {
		p.dated = true
		p.field.layout, err = goLayout(argument)
	} else if isFraction {
		p.field.slot = fractionSlot
	}
	return p, err
}

var strftimeCodes = map[byte]string{
	'Y': "2006", 'y': "06", 'm': "01", 'b': "Jan", 'h': "Jan", 'B': "January", 'd': "02", 'e': "_2", 'a': "Mon", 'A': "Monday",
	'H': "15", 'I': "03", 'p': "PM", 'M': "04", 'S': "05", 'z': "-0700", 'Z': "MST", 't': "\t", '%': "%",
	'F': "2006-01-02", 'D': "01/02/06", 'T': "15:04:05", 'R': "15:04", 'X': "15:04:05", 'c': time.ANSIC,
}

// goLayout translates strftime codes for package time.
func goLayout(codes string) (string, error) {
	var b strings.Builder
	for i := 0; i < len(codes); i++ {
		if codes[i] != '%' || i+1 == len(codes) {
			b.WriteByte(codes[i])
			continue
		}
		i++
		piece, ok := strftimeCodes[codes[i]]
		if !ok {
			return "", fmt.Errorf("the time code %%%c in %q is not supported", codes[i], codes)
		}
		b.WriteString(piece)
	}
	return b.String(), nil
}
