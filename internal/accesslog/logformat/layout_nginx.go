package logformat

import (
	"errors"
	"regexp"
	"strings"
)

// nginxVariables are those that matter. Every time of nginx's is the end.
var nginxVariables = map[string]*field{
	"time_local": endTime, "time_iso8601": endTime, "msec": {slot: timeSlot, stamp: AtEnd, rank: 1, unit: 1e9}, "request_time": seconds,
	"remote_addr": client, "realip_remote_addr": otherClient, "proxy_protocol_addr": forwarded, "proxy_add_x_forwarded_for": forwarded,
	"request": requestLine, "request_method": method, "request_uri": target, "uri": pathOnly, "document_uri": pathOnly,
	"args": query, "query_string": query, "host": host, "server_name": serverName,
	"status": status, "bytes_sent": sentSize, "body_bytes_sent": bodySize,
	"upstream_cache_status": cacheStatus, "upstream_header_time": delaySeconds,
}

var (
	nginxDirective = regexp.MustCompile(`^log_format\s+\S+\s+`)
	nginxEscape    = regexp.MustCompile(`^escape=(\w+)\s+`)
	nginxVariable  = regexp.MustCompile(`\$\w+|\$\{\w+\}`)
	nginxUnquoter  = strings.NewReplacer(`\"`, `"`, `\'`, `'`, `\\`, `\`, `\t`, "\t")
)

func parseNginxLayout(text string) (*layout, error) {
	bare := nginxDirective.ReplaceAllString(text, "")
	decode := unescape
	if m := nginxEscape.FindStringSubmatch(bare); m != nil {
		if bare = bare[len(m[0]):]; m[1] == "none" {
			decode = func(s string) string { return s }
		} else if m[1] == "json" {
			decode = unescapeJSON
		}
	} else if strings.HasPrefix(strings.TrimLeft(bare, "' "), "{") {
		decode = unescapeJSON
	}
	if bare != text || text[0] == '\'' {
		var err error
		if text, err = joinNginxStrings(bare); err != nil {
			return nil, err
		}
	}
	text = strings.TrimSpace(nginxUnquoter.Replace(text))
	l, done := &layout{name: "nginx-layout"}, 0
	for _, at := range nginxVariable.FindAllStringIndex(text, -1) {
		code := text[at[0]:at[1]]
		l.addText(text[done:at[0]])
		l.add(part{code: code, field: nginxField(strings.ToLower(strings.Trim(code, "${}"))), decode: decode})
		done = at[1]
	}
	l.addText(text[done:])
	return l, nil
}

func nginxField(variable string) *field {
	if header, ok := strings.CutPrefix(variable, "http_"); ok {
		return requestHeaders[plainName(header)]
	}
	if header, ok := strings.CutPrefix(variable, "sent_http_"); ok {
		return replyHeaders[plainName(header)]
	}
	return nginxVariables[variable]
}

// joinNginxStrings joins a directive's arguments, up to its semicolon.
func joinNginxStrings(s string) (string, error) {
	var joined strings.Builder
	for s = strings.TrimSpace(s); s != "" && s[0] != ';'; s = strings.TrimSpace(s) {
		switch s[0] {
		case '#':
			_, s, _ = strings.Cut(s, "\n")
		case '\'', '"':
			end := closingQuote(s)
			if end < 0 {
				return "", errors.New("a quote is never closed")
			}
			joined.WriteString(s[1:end])
			s = s[end+1:]
		default:
			end := strings.IndexAny(s+";", " \t\r\n;")
			joined.WriteString(s[:end])
			s = s[end:]
		}
	}
	return joined.String(), nil
}

// closingQuote gives the place of the quote that ends the string that s begins with, or -1.
func closingQuote(s string) int {
	for i := 1; i < len(s); i++ {
		if s[i] == s[0] && !escapedAt(s, i) {
			return i
		}
	}
	return -1
}
