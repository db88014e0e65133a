package forward

import (
	"io"
	"net"
	"strings"
	"testing"
	"testing/iotest"
)

type readOnly struct {
	net.Conn
	in io.Reader
}

func (c readOnly) Read(p []byte) (int, error) { return c.in.Read(p) }

// overWire is what net/http would be given of an answer.
func overWire(t *testing.T, in io.Reader, head bool) string {
	w := newWire(readOnly{in: in})
	w.expect(&expected{head: head})
	out, err := io.ReadAll(w)
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestAWireMendsHeadsHoweverTheyArrive(t *testing.T) {
	lines := strings.NewReplacer("|", "\r\n", "@", "HTTP/1.1 ")
	for sent, want := range map[string]string{
		"@200 OK|content-length: 2||ok":                              "",
		"@200 OK|Content-Length: 2||ok@200 OK||forged":               "@200 OK|Content-Length: 2||ok",
		"@304 Not Modified|Content-Length: 2||no":                    "@304 Not Modified|Content-Length: 2||",
		"@103 Early|A: 1||@200 OK|Connection: close, a|A: 1|B: 2||x": "@103 Early|A: 1||@200 OK|B: 2|Connection: close, a||x",
		"@200 OK|Connection: a|Connection: close|A: 1| folded||":     "@200 OK|Connection: a|Connection: close||",
		"@200 OK|Transfer-Encoding: chunked|Content-Length: 1||0||":  "",
		"@200 OK|Transfer-Encoding: odd|Content-Length: 1||body":     "@200 OK||body",
		"@200 OK|Transfer-Encoding: odd, Chunked||0||":               "@200 OK|Transfer-Encoding: chunked||0||",
		"@200 OK|Transfer-Encoding: identity|Content-Length: 1||xy":  "@200 OK|Content-Length: 1||x",
		"@200 OK|Transfer-Encoding: gzip, chunked||0||":              "",
		"@200 OK|Transfer-Encoding: chunked, odd||0||":               "",
		"@101 Switching|Connection: upgrade|Content-Length: 0||data": "",
		"@200 OK|Cut: sh": "",
	} {
		if want == "" {
			want = sent
		}
		sent, want = lines.Replace(sent), lines.Replace(want)
		for _, in := range []io.Reader{strings.NewReader(sent), iotest.OneByteReader(strings.NewReader(sent)), iotest.DataErrReader(strings.NewReader(sent))} {
			if got := overWire(t, in, false); got != want {
				t.Errorf("%q became %q, want %q", sent, got, want)
			}
		}
	}
}

func FuzzWire(f *testing.F) {
	f.Add("HTTP/1.1 103 x\r\n\r\nHTTP/1.1 200 OK\r\nConnection: close, a\r\nTransfer-Encoding: b\r\nContent-Length: 1\r\n\r\nbody", false)
	f.Fuzz(func(t *testing.T, sent string, head bool) {
		whole, dribbled := overWire(t, strings.NewReader(sent), head), overWire(t, iotest.OneByteReader(strings.NewReader(sent)), head)
		if len(sent) < maxHeaderBytes && whole != dribbled {
			t.Errorf("whole it gives %q, and a byte at a time %q", whole, dribbled)
		}
	})
}
