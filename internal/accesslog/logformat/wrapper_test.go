package logformat

import (
	"encoding/json"
	"strings"
	"testing"
)

var prefixes = []string{
	"Jul  1 12:00:00 web1 nginx: ",
	"<190>Jul  1 12:00:00 web1 (squid-1)[77]: ",
	"Jul 01 12:00:00.123456 web1 caddy[77]: ",
	"2025-07-01T12:00:00.123456+02:00 web1 nginx[77]: ",
	"Tue 2025-07-01 12:00:00 UTC web1 nginx[77]: ",
	"1751371200.123456 web1 nginx[77]: ",
	"[  512.123456] web1 nginx[77]: ",
	"<190>1 2025-07-01T12:00:00Z web1 nginx 77 - - ",
	`<190>1 2025-07-01T12:00:00Z web1 nginx 77 - [meta id="1"] `,
	"web-1  | ",
	"\x1b[36mshop_web_1  |\x1b[0m ",
	"\x1b[33mweb-1  | \x1b[0m",
	"web-1  | 2025-07-01T12:00:00.123456789Z ",
	"2025-07-01T12:00:00.123456789Z stdout F ",
	"[pod/web-0/nginx] ",
	"/var/log/nginx/access.log.2.gz:",
	"Jul  1 12:00:00 web1 docker[77]: web-1  | ",
}

func wrapped(lines string, wrap func(string) string) string {
	all := strings.Split(lines, "\n")
	for i := range all {
		all[i] = wrap(all[i])
	}
	return strings.Join(all, "\n")
}

func TestAnyFormatReadsTheSameInAnyWrapper(t *testing.T) {
	for _, x := range allExamples() {
		if _, why := scanLast(Scanner{}, x.lines); why != "" {
			continue
		}
		for _, prefix := range prefixes {
			check(t, "", example{wrapped(x.lines, func(line string) string { return prefix + line }), x.want})
		}
		check(t, "", example{wrapped(x.lines, func(line string) string {
			text, _ := json.Marshal(line + "\n")
			return `{"log":` + string(text) + `,"stream":"stdout","time":"2025-07-01T12:00:09Z"}`
		}), x.want})
	}
}

func FuzzWrapper(f *testing.F) {
	var examples []example
	for _, prefix := range prefixes {
		examples = append(examples, example{lines: prefix + commonExamples[0].lines})
	}
	fuzzLines(f, examples)
}
