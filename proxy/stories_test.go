package proxy

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// The files in testdata tell stories of one reverse proxy, each headed by a
// section of the RFC. Parts of a line are divided by " | ".
//
//	> GET /a | Field: value    a client asks
//	< 200 | Field: value       upstream must be asked, and answers; "< close" hangs up
//	? Field: value | !Absent   what upstream saw last
//	= 200 | Field: value       what the client gets; a plain 200 if left out
//	+ 10s                      time passes
//
// A part "=text" is a body, by default 0123456789, and @-5 is the date five
// seconds before the story began.

func TestRFC9111(t *testing.T) { tellAll(t, "rfc9111") }
func TestRFC9110(t *testing.T) { tellAll(t, "rfc9110") }
func TestRFC5861(t *testing.T) { tellAll(t, "rfc5861") }
func TestRFC9211(t *testing.T) { tellAll(t, "rfc9211") }
func TestRFC9213(t *testing.T) { tellAll(t, "rfc9213") }

var relativeDate = regexp.MustCompile(`@-?\d+`)

func tellAll(t *testing.T, name string) {
	file, err := os.ReadFile("testdata/" + name + ".txt")
	if err != nil {
		t.Fatal(err)
	}
	for story := range strings.SplitSeq(string(file), "\n\n") {
		title, text, _ := strings.Cut(story, "\n")
		t.Run(strings.TrimPrefix(title, "# "), func(t *testing.T) {
			testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
				text = relativeDate.ReplaceAllStringFunc(text, func(offset string) string {
					seconds, _ := strconv.Atoi(offset[1:])
					return time.Now().Add(time.Duration(seconds) * time.Second).UTC().Format(http.TimeFormat)
				})
				origin := &scripted{t: t}
				r := newRig(t, n, raw(origin.answer), func(c *Config) { c.RFCLatitude = true })
				for step := range strings.SplitSeq(("\n" + text)[len("\n> "):], "\n> ") {
					origin.play(r, "> "+strings.TrimSpace(step))
				}
			})
		})
	}
}

// scripted is the origin of a story.
type scripted struct {
	t       *testing.T
	mu      sync.Mutex
	answers [][]string
	asked   *http.Request
}

func (s *scripted) answer(r *http.Request, conn net.Conn) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.asked = r; len(s.answers) > 0 && s.answers[0][0] != "close"; {
		status, head, body := s.answers[0][0], "", "0123456789"
		for _, part := range s.answers[0][1:] {
			if text, ok := strings.CutPrefix(part, "="); ok {
				body = text
			} else {
				head += part + "\r\n"
			}
		}
		bare := status < "200" || status == "204" || status == "304"
		if !bare && !strings.Contains(head, "Content-Length") && !strings.Contains(head, "Transfer-Encoding") {
			head += fmt.Sprintf("Content-Length: %d\r\n", len(body))
		}
		if bare || r.Method == http.MethodHead {
			body = ""
		}
		fmt.Fprintf(conn, "HTTP/1.1 %s Status\r\n%s\r\n%s", status, head, strings.ReplaceAll(body, `\n`, "\r\n"))
		if s.answers = s.answers[1:]; status >= "200" || status == "101" {
			return true
		}
	}
	if len(s.answers) == 0 {
		s.t.Errorf("upstream was asked for %s, with no answer in the story", r.URL)
	}
	return false
}

// play makes one request, with the lines that follow it.
func (s *scripted) play(r *rig, step string) {
	lines := map[byte][][]string{}
	for line := range strings.SplitSeq(step, "\n") {
		lines[line[0]] = append(lines[line[0]], strings.Split(line[2:], " | "))
	}
	s.mu.Lock()
	s.answers, s.asked = lines['<'], nil
	s.mu.Unlock()

	c := r.send(lines['>'][0][0], lines['>'][0][1:]...)
	if lines['='] == nil {
		lines['='] = [][]string{{"200"}}
	}
	for _, want := range lines['='] {
		got := c.answer()
		if strconv.Itoa(got.StatusCode) != want[0] || got.cut != nil {
			s.t.Errorf("got status %d (%v) in\n%s", got.StatusCode, got.cut, step)
		}
		s.compare(got.Header, got.body, want[1:], step)
	}
	synctest.Wait()

	s.mu.Lock()
	defer s.mu.Unlock()
	if lines['<'] != nil && s.asked == nil || len(s.answers) > 0 && s.answers[0][0] != "close" {
		s.t.Fatalf("upstream was not asked in\n%s", step)
	}
	for _, want := range lines['?'] {
		s.asked.Header["Line"] = []string{s.asked.Method + " " + s.asked.RequestURI}
		s.compare(s.asked.Header, "", want, step)
	}
	for _, wait := range lines['+'] {
		d, _ := time.ParseDuration(wait[0])
		time.Sleep(d)
	}
}

var instance = regexp.MustCompile(`prefetchlab-\w{6}`)

func (s *scripted) compare(h http.Header, body string, want []string, step string) {
	for _, part := range want {
		name, _, _ := strings.Cut(strings.TrimPrefix(part, "!"), ":")
		got := name + ": " + instance.ReplaceAllString(strings.Join(h.Values(name), ", "), "prefetchlab")
		if part[0] == '=' {
			got = "=" + body
		} else if h.Values(name) == nil {
			got = "!" + name
		}
		if got != part {
			s.t.Errorf("got %q, want %q in\n%s", got, part, step)
		}
	}
}
