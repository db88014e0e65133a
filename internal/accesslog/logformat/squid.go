package logformat

import "strings"

// Squid's native format. Its time is the end, and its size counts headers.
//
//	time elapsed client result/status bytes method URL user hierarchy/peer type
func init() {
	register(cutSquid)
	register(cutSquidWithDate)
}

func cutSquid(line string, e *Entry) Reason {
	end, rest := word(skipSpace(line))
	if end == "" || !isDigit(end[0]) || strings.IndexByte(end, ':') >= 0 {
		return Unknown
	}
	e.set(squidTime, end)
	return cutSquidAfterTime(rest, e)
}

// cutSquidWithDate reads the same lines with a date for a time, as %tl or %tg gives it.
func cutSquidWithDate(line string, e *Entry) Reason {
	const mostWords = 6
	line = skipSpace(line)
	_, rest := word(line)
	for range mostWords {
		if why := cutSquidAfterTime(rest, e); why != Unknown {
			stamp := strings.Trim(line[:len(line)-len(rest)], " \t")
			if at := strings.LastIndexByte(stamp, '.'); at > 0 && len(stamp)-at == len(".000") && isWhole(stamp[at+1:]) { // .%03tu
				e.set(squidFields["tu"], stamp[at+1:])
				stamp = stamp[:at]
			}
			if !strings.Contains(stamp, ":") {
				return Unknown
			}
			e.set(endTime, stamp)
			return why
		}
		_, rest = word(rest)
	}
	return Unknown
}

func cutSquidAfterTime(rest string, e *Entry) Reason {
	elapsed, rest := word(rest)
	from, rest := word(rest)
	outcome, rest := word(rest)
	size, rest := word(rest)
	verb, rest := word(rest)
	code, number, ok := strings.Cut(outcome, "/")
	if !ok || !methodBytes.spans(code) || !isWhole(number) {
		return Unknown
	}
	url, rest := cutSquidURL(rest)
	mime, rest := word(rest)
	if mime == "" {
		return badColumns
	}
	e.Kind.Format = "squid"
	e.set(milliseconds, elapsed)
	e.set(client, from)
	e.set(result, code)
	e.set(status, number)
	e.set(sentSize, size)
	e.set(method, verb)
	e.set(target, url)
	e.set(contentType, unpercent(mime))
	if strings.HasPrefix(rest, "[") {
		e.setMIMEHeaders(rest)
	} else {
		e.Kind.Extra = rest != ""
	}
	return ""
}

var squidTime = &field{slot: timeSlot, stamp: AtEnd, unit: 1e9}

// cutSquidURL cuts the URL, user and hierarchy from s. The first two can hold
// spaces, so it goes by the hierarchy code.
func cutSquidURL(s string) (url, rest string) {
	url, rest = word(s)
	previous, rest := word(rest)
	for before := len(url); rest != ""; {
		next, after := word(rest)
		if code, _, ok := strings.Cut(next, "/"); ok && (strings.HasPrefix(code, "HIER_") || code == "-" || methodBytes.spans(code) && code == strings.ToUpper(code)) {
			if previous == "-" { // no user, so the other words are the URL's
				url = s[:before]
			}
			return url, after
		}
		before = len(trimSpace(s[:len(s)-len(rest)]))
		previous, rest = next, after
	}
	return url, ""
}

// setMIMEHeaders reads the "[request headers] [reply headers]" of log_mime_hdrs.
func (e *Entry) setMIMEHeaders(text string) {
	request, reply, _ := strings.Cut(strings.TrimSuffix(text[1:], "]"), "] [")
	e.setHeaderBlock(request, requestHeaders)
	e.setHeaderBlock(reply, replyHeaders)
}

// setHeaderBlock reads headers as Squid escapes them.
func (e *Entry) setHeaderBlock(block string, wanted map[string]*field) {
	var plain [32]byte
	for header := range strings.SplitSeq(block, `\r\n`) {
		name, value, _ := strings.Cut(header, ":")
		if f := wanted[string(appendPlain(plain[:0], name))]; f != nil {
			e.set(f, trimSpace(unescape(unpercent(value))))
		}
	}
}
