package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// site is a server in memory, on the fake clock, that notes what it is asked and when.
type site struct {
	job   Job
	asked []string
}

// withSite answers with the handler for a path, or else with the path itself.
func withSite(t *testing.T, handlers map[string]http.HandlerFunc, test func(*testing.T, *site)) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		l, began, s := n.Listen(), time.Now(), new(site)
		server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s.asked = append(s.asked, fmt.Sprint(time.Since(began), " ", r.RequestURI))
			if h := handlers[r.RequestURI]; h != nil {
				h(w, r)
			} else {
				fmt.Fprint(w, r.RequestURI)
			}
		})}
		go func() { _ = server.Serve(l) }()
		defer server.Close()
		transport := newTransport()
		transport.Proxy, transport.DialContext, transport.DisableKeepAlives = nil, n.Dial, true
		s.job = Job{
			From: &url.URL{Scheme: "http", Host: l.Addr().String()}, Host: "shop.example", Dir: filepath.Join(t.TempDir(), "copy"),
			Rate: 2, Timeout: 30 * time.Second, MaxObject: 1000, Encodings: "gzip", Log: zerolog.Nop(), transport: transport,
		}
		test(t, s)
	})
}

func (s *site) copy(t *testing.T, paths ...string) (*Summary, error) {
	s.job.Paths, s.asked = paths, nil
	return Copy(t.Context(), s.job)
}

func (s *site) wantAsked(t *testing.T, want string) {
	t.Helper()
	if got := strings.Join(s.asked, ", "); got != want {
		t.Errorf("asked %s\nwant  %s", got, want)
	}
}

func answer(status int, body string, fields ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(fields); i += 2 {
			w.Header().Set(fields[i], fields[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// inTurn uses each handler once, and the last from then on.
func inTurn(handlers ...http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		h := handlers[0]
		handlers = handlers[min(1, len(handlers)-1):]
		h(w, r)
	}
}

func TestCopyKeepsResponsesAndAccountsForEveryURL(t *testing.T) {
	withSite(t, map[string]http.HandlerFunc{
		"/robots.txt": answer(301, "", "Location", "/rules"),
		"/rules":      answer(200, "User-agent: *\nDisallow: /private"),
		"/a":          answer(200, "\x1f\x8b raw", "Content-Encoding", "gzip", "Cache-Control", "max-age=60", "Set-Cookie", "id=secret"),
		"/away":       answer(302, "", "Location", "http://elsewhere.example/"),
		"/big":        answer(200, strings.Repeat("x", 1001)),
		"/stream":     answer(200, strings.Repeat("x", 100_000)),
	}, func(t *testing.T, s *site) {
		sum, err := s.copy(t, "/a", "/private/x", "/logout", "/q?", "/%zz", "/away", "/big", "/stream")
		s.wantAsked(t, "0s /robots.txt, 500ms /rules, 1s /a, 1.5s /away, 2s /big, 2.5s /stream")
		if err != nil || sum.Copied != 2 || len(sum.Skipped) != 5 || sum.Skipped[TooLarge].Count != 2 || sum.Unreached() != 0 {
			t.Errorf("got %+v, %v", sum, err)
		}
		store := open(t, s.job.Dir)
		wantObject(t, store, "/a", "200 max-age=60 1m0s [{Content-Encoding gzip}] \x1f\x8b raw")
		wantObject(t, store, "/away", "302  0s [{Location http://elsewhere.example/}] ")
		if index, _ := os.ReadFile(filepath.Join(s.job.Dir, indexFile)); strings.Contains(string(index), "secret") {
			t.Error("a cookie was stored")
		}
		s.job.Actions, s.job.IgnoreRobots = true, true
		_, _ = s.copy(t, "/a", "/private/x", "/logout")
		s.wantAsked(t, "2.5s /private/x, 3s /logout")
	})
}

func TestCopyWaitsAsItIsAsked(t *testing.T) {
	withSite(t, map[string]http.HandlerFunc{
		"/robots.txt": answer(200, "User-agent: prefetchlab\nCrawl-delay: 3"),
		"/a": inTurn(answer(429, "", "Retry-After", "20"),
			answer(503, "", "Date", "Tue, 01 Jul 2025 12:00:00 GMT", "Retry-After", "Tue, 01 Jul 2025 12:00:07 GMT"), answer(200, "a")),
		"/later": answer(429, "", "Retry-After", "3600"),
	}, func(t *testing.T, s *site) {
		sum, err := s.copy(t, "/a", "/later", "/b")
		s.wantAsked(t, "0s /robots.txt, 3s /a, 23s /a, 30s /a, 33s /later")
		if err == nil || !strings.Contains(err.Error(), "wait 1h") || sum.Copied != 1 || sum.Unreached() != 2 {
			t.Errorf("got %+v, %v", sum, err)
		}
	})
}

func TestNothingIsFetchedWithoutRobots(t *testing.T) {
	for want, robots := range map[string]http.HandlerFunc{
		"status 500": answer(500, ""), "redirects to http://elsewhere.example": answer(302, "", "Location", "http://elsewhere.example/robots.txt"),
	} {
		withSite(t, map[string]http.HandlerFunc{"/robots.txt": robots}, func(t *testing.T, s *site) {
			if _, err := s.copy(t, "/a"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(fmt.Sprint(s.asked), "/a") {
				t.Errorf("asked %v and got %v, want %q", s.asked, err, want)
			}
		})
	}
}

func TestBrokenBodiesAreNotKeptAndADeadSiteEndsTheJob(t *testing.T) {
	short := answer(200, "half", "Content-Length", "8")
	silent := func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }
	withSite(t, map[string]http.HandlerFunc{"/short": short, "/silent": silent}, func(t *testing.T, s *site) {
		sum, err := s.copy(t, "/short", "/silent", "/a", "/short", "/short", "/short", "/short", "/short", "/b")
		if err == nil || sum.Failed.Count != 7 || sum.Unreached() != 1 || !strings.Contains(sum.Failed.Examples[1], "silent for 30s") {
			t.Errorf("got %+v, %v", sum, err)
		}
		wantObject(t, open(t, s.job.Dir), "/short", "none")
	})
}

func TestCopyResumes(t *testing.T) {
	withSite(t, nil, func(t *testing.T, s *site) {
		ctx, cancel := context.WithTimeout(t.Context(), 1200*time.Millisecond)
		defer cancel()
		interrupted, interrupt := context.WithCancel(t.Context())
		context.AfterFunc(ctx, interrupt)
		s.job.Paths = []string{"/a", "/b", "/c"}
		if sum, err := Copy(interrupted, s.job); !errors.Is(err, context.Canceled) || sum.Copied != 2 {
			t.Fatalf("got %+v, %v", sum, err)
		}
		index := filepath.Join(s.job.Dir, indexFile)
		text, _ := os.ReadFile(index)
		write(t, index, string(text[:len(text)-9])) // as a crash would leave it
		if sum, err := s.copy(t, "/a", "/b", "/c"); err != nil || sum.Held != 1 || sum.Copied != 2 {
			t.Errorf("got %+v, %v", sum, err)
		}
		_, _ = s.copy(t, "/a", "/b", "/c")
		s.wantAsked(t, "")

		s.job.From = &url.URL{Scheme: "http", Host: "other.example"}
		if _, err := s.copy(t, "/a"); !errors.As(err, new(FolderError)) {
			t.Errorf("into another site's mirror: %v", err)
		}
		s.job.Dir = filepath.Dir(s.job.Dir)
		if _, err := s.copy(t, "/a"); !errors.As(err, new(FolderError)) {
			t.Errorf("into a folder of other files: %v", err)
		}
	})
}

func TestNoURLLeadsToAnotherHostOrOutOfTheFolder(t *testing.T) {
	withSite(t, nil, func(t *testing.T, s *site) {
		paths := []string{"/../../x", "/%2e%2e/%2e%2e/x", "//elsewhere.example/x", "/@elsewhere.example", "/C:%5Cx", "/nul", "/" + strings.Repeat("n", 900)}
		if sum, err := s.copy(t, paths...); err != nil || sum.Copied != len(paths) {
			t.Fatalf("got %+v, %v", sum, err)
		}
		store := open(t, s.job.Dir)
		for _, path := range paths {
			wantObject(t, store, path, "200  0s [] "+path)
		}
		_ = fs.WalkDir(os.DirFS(filepath.Dir(s.job.Dir)), ".", func(path string, e fs.DirEntry, _ error) error {
			if !e.IsDir() && path != "copy/"+indexFile && (!strings.HasPrefix(path, "copy/bodies/") || len(e.Name()) != 64) {
				t.Errorf("wrote %s", path)
			}
			return nil
		})
	})
}
