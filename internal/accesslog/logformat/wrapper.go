package logformat

import "strings"

// wrappers each take off one thing that a collector puts around a server's line.
var wrappers = []func(line string) (inner string, ok bool){
	cutEnvelope, cutServiceName, cutPodName, cutSyslog5424, cutSyslog, cutContainerTime, cutFileName, cutOuterQuotes,
}

func unwrap(line string) (inner string, ok bool) {
	for _, cut := range wrappers {
		if line == "" {
			break
		}
		if inner, ok = cut(line); ok {
			return strings.TrimRight(inner, " \r\n"), true
		}
	}
	return line, false
}

// cutEnvelope opens the JSON of Docker's own log files, of journalctl -o json and of log shippers.
func cutEnvelope(line string) (string, bool) {
	if line[0] != '{' {
		return "", false
	}
	for _, key := range []string{`"log":`, `"MESSAGE":`, `"MESSAGE" :`, `"message":`} {
		if _, rest, found := strings.Cut(line, key); found && strings.HasPrefix(skipSpace(rest), `"`) {
			value, _, ok := cutJSONScalar(skipSpace(rest))
			return unescapeJSON(value), ok
		}
	}
	return "", false
}

// cutServiceName takes off the "web-1  | " of docker compose logs, coloured or not.
func cutServiceName(line string) (string, bool) {
	name, rest, found := strings.Cut(line[:min(len(line), 128)], "|")
	if !found || !strings.HasSuffix(name, " ") || !hostBytes.spans(trimSpace(skipColour(name))) {
		return "", false
	}
	return skipColour(strings.TrimPrefix(skipColour(line[len(name)+1:]), " ")), rest == "" || rest[0] == ' ' || rest[0] == '\x1b'
}

func skipColour(s string) string {
	if code, rest, ok := strings.Cut(s, "m"); ok && s[0] == '\x1b' && len(code) < 12 {
		return rest
	}
	return s
}

// cutPodName takes off the "[pod/name/container] " of kubectl logs --prefix.
func cutPodName(line string) (string, bool) {
	if !strings.HasPrefix(line, "[pod/") {
		return "", false
	}
	_, rest, ok := strings.Cut(line, "] ")
	return rest, ok
}

// cutPriority takes off syslog's "<190>".
func cutPriority(line string) string {
	if number, rest := digits(line[1:]); line[0] == '<' && number != "" && strings.HasPrefix(rest, ">") {
		return rest[1:]
	}
	return line
}

// cutSyslog5424 takes off "<190>1 time host program process message-id [data] ".
func cutSyslog5424(line string) (string, bool) {
	rest, ok := strings.CutPrefix(cutPriority(line), "1 ")
	if !ok || line[0] != '<' {
		return "", false
	}
	for range 5 {
		_, rest = word(rest)
	}
	if strings.HasPrefix(rest, "[") {
		_, rest, ok = strings.Cut(rest, "] ")
	} else {
		rest, ok = strings.CutPrefix(rest, "- ")
	}
	return strings.TrimPrefix(rest, "\ufeff"), ok
}

// cutSyslog takes off "time host program[pid]: ", with the time in any of the forms of syslog and journalctl.
func cutSyslog(line string) (string, bool) {
	const mostWords = 7
	rest := cutPriority(line)
	first, _ := word(rest)
	whole, decimals, _ := strings.Cut(first, ".")
	switch {
	case strings.HasPrefix(rest, "[") && len(rest) > 1 && !isLetter(rest[1]): // seconds since boot
		_, rest, _ = strings.Cut(rest, "] ")
	case monthNamed(first) == 0 && !isWeekday(first) && !beginsWithISODate(first) && (len(whole) < 9 || !isWhole(whole) || !isWhole(decimals)):
		return "", false
	}
	for range mostWords {
		var tag string
		if tag, rest = word(rest); tag == "" || tag == "-" || tag == "unix:" || strings.ContainsAny(tag, `"{#`) {
			break
		}
		if strings.HasSuffix(tag, ":") && !strings.HasSuffix(tag, "::") {
			return strings.ReplaceAll(rest, "#011", "\t"), true
		}
	}
	return "", false
}

func beginsWithISODate(s string) bool {
	return len(s) >= len("2006-01-02") && isWhole(s[:4]) && s[4] == '-' && s[7] == '-'
}

// cutContainerTime takes off the time of docker logs -t, and the "stdout F" that Kubernetes' own files add.
func cutContainerTime(line string) (string, bool) {
	stamp, rest := word(line)
	if !beginsWithISODate(stamp) || !strings.Contains(stamp, "T") || strings.ContainsAny(stamp, ",;|") { // a table's row is one word
		return "", false
	}
	return strings.TrimPrefix(strings.TrimPrefix(rest, "stdout F "), "stderr F "), true
}

// cutFileName takes off the "access.log.2.gz:" of grep.
func cutFileName(line string) (string, bool) {
	name, rest, ok := strings.Cut(line, ":")
	return rest, ok && (strings.Contains(name, ".log") || strings.Contains(name, "_log")) && addressBytes.spans(name)
}

// cutOuterQuotes takes off the quotes that LiteSpeed puts around a whole line. A
// spreadsheet does the same, and doubles those within.
func cutOuterQuotes(line string) (string, bool) {
	if len(line) < 2 || line[0] != '"' && line[0] != '\'' || line[len(line)-1] != line[0] {
		return "", false
	}
	inner := line[1 : len(line)-1]
	head, rest, found := strings.Cut(inner, `] "`)
	if strings.HasPrefix(rest, `"`) && !strings.HasPrefix(rest, `" `) {
		inner = strings.ReplaceAll(inner, `""`, `"`)
	}
	return inner, found && strings.IndexByte(head, line[0]) < 0
}
