package surrogate

import (
	"io"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const (
	pageWork    = 300 * time.Millisecond
	navigation  = "Sec-Fetch-Dest: document"
	stylesEarly = "103 at 0s: </s.css>; rel=preload; as=style"
)

// slowPages is an origin that works on each page, which no cache may keep. /own sends a 103 itself.
func slowPages(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/s.css" {
		w.Header().Set("Cache-Control", "max-age=600")
		w.Header().Set("Content-Type", "text/css")
		_, _ = io.WriteString(w, "p { color: red }")
		return
	}
	if r.URL.Path == "/own" {
		w.Header().Set("Link", "</own.css>; rel=preload; as=style")
		w.WriteHeader(http.StatusEarlyHints)
		w.Header().Del("Link")
	}
	time.Sleep(pageWork)
	w.Header().Set("Cache-Control", "no-store")
	_, _ = io.WriteString(w, "<html>")
}

// teachStyle has three clients load a page and its style.
func (s *site) teachStyle(page string) {
	for client := range 3 {
		s.get(page, from(client), navigation)
		s.get("/s.css", from(client), "Sec-Fetch-Dest: style", "Referer: http://"+s.addr+page)
	}
}

// interims asks for a page, and describes the responses that come before the final one.
func (s *site) interims(h2 bool, page string, fields ...string) (got []string) {
	s.t.Helper()
	client := &http.Transport{DialContext: s.network.Dial, Protocols: new(http.Protocols)}
	client.Protocols.SetUnencryptedHTTP2(h2)
	client.Protocols.SetHTTP1(!h2)
	defer client.CloseIdleConnections()
	start := time.Now()
	ctx := httptrace.WithClientTrace(s.t.Context(), &httptrace.ClientTrace{Got1xxResponse: func(_ int, h textproto.MIMEHeader) error {
		got = append(got, "103 at "+time.Since(start).String()+": "+h.Get("Link"))
		return nil
	}})
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+s.addr+page, nil)
	for _, field := range fields {
		name, value, _ := strings.Cut(field, ": ")
		req.Header.Add(name, value)
	}
	resp, err := client.RoundTrip(req)
	if err != nil {
		s.t.Fatal(err)
	}
	_, _ = io.Copy(io.Discard, resp.Body)
	resp.Body.Close()
	if synctest.Wait(); resp.StatusCode != http.StatusOK || resp.Header["Link"] != nil || time.Since(start) != pageWork {
		s.t.Errorf("the final response is %s with Link %q, after %v", resp.Status, resp.Header["Link"], time.Since(start))
	}
	return got
}

func TestEarlyHintsGoOnlyToThoseWhoCanTakeThem(t *testing.T) {
	for _, c := range []struct {
		name   string
		edit   func(*Config)
		h2     bool
		fields []string
		hinted bool
	}{
		{"a navigation over HTTP/2", nil, true, []string{navigation}, true},
		{"HTTP/1.1, as from nginx", nil, false, []string{navigation}, false},
		{"a front that passes it on", func(c *Config) { c.FrontPassesEarlyHints = true }, false, []string{navigation}, true},
		{"a stranger over HTTP/1.1", func(c *Config) { c.FrontPassesEarlyHints, c.Trust, c.MinClients = true, nil, 1 }, false, []string{navigation}, false},
		{"a program", nil, true, nil, false},
		{"a prefetch", nil, true, []string{navigation, "Sec-Purpose: prefetch"}, false},
		{"Save-Data", nil, true, []string{navigation, "Save-Data: on"}, false},
		{"the held-out group", func(c *Config) { c.Holdout = 1 }, true, []string{navigation}, false},
		{"switched off", func(c *Config) { c.Settings.EarlyHints = false }, true, []string{navigation}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			cfg := alone("")
			if cfg.Settings.EarlyHints = true; c.edit != nil {
				c.edit(&cfg)
			}
			withSite(t, cfg, slowPages, func(t *testing.T, s *site) {
				s.teachStyle("/")
				var want []string
				if c.hinted {
					want = []string{stylesEarly}
				}
				if got := s.interims(c.h2, "/", c.fields...); !slices.Equal(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
				s.expectMetric(float64(len(want)), "early_hints_total")
			})
		})
	}
}

func TestTheOriginsOwnEarlyHintsAreNotPreempted(t *testing.T) {
	cfg := alone("")
	cfg.Settings.EarlyHints = true
	withSite(t, cfg, slowPages, func(t *testing.T, s *site) {
		s.teachStyle("/own")
		if got, want := s.interims(true, "/own", navigation), []string{"103 at 0s: </own.css>; rel=preload; as=style"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
