package mirror

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func open(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func bodyOf(t *testing.T, o *Object) string {
	t.Helper()
	body, err := o.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer body.Close()
	text, _ := io.ReadAll(body)
	if len(text) != int(o.Size) {
		t.Errorf("%d bytes, and a size of %v", len(text), o.Size)
	}
	return string(text)
}

// wantObject compares status, Cache-Control, lifetime, other fields and body.
func wantObject(t *testing.T, s *Store, path, want string) {
	t.Helper()
	got := "none"
	if o := s.Find("shop.example", path, true); o != nil {
		got = fmt.Sprintf("%d %s %v %v %s", o.Status, o.CacheControl, o.MaxAge, o.Fields, bodyOf(t, o))
	}
	if got != want {
		t.Errorf("%s: got %q, want %q", path, got, want)
	}
}

func TestVersion1StillReads(t *testing.T) {
	s := open(t, "testdata/v1")
	wantObject(t, s, "/", `200 public, max-age=600 10m0s [] <a href="about">About</a> <a href="/gone">Gone</a>`)
	wantObject(t, s, "/about", "200  1h0m0s [{Last-Modified Mon, 30 Jun 2025 12:00:00 GMT} {Vary Accept-Encoding}] <p>About us")
	wantObject(t, s, "/old?id=7", "301  0s [{Location /about}] Moved")
	wantObject(t, s, "/old", "none")
	if s.Find("other.example", "/", false) != nil {
		t.Error("one site's page was given for another's")
	}
}

func TestBadMirrorsAreRefusedByLineAndCause(t *testing.T) {
	const head = `{"format":"prefetchlab-mirror","version":1}` + "\n"
	for text, want := range map[string]string{
		`{"format":"prefetchlab-mirror","version":2}`: ":1: the mirror has version 2",
		"hello":            ":1: not the heading",
		head + "{oops\n{}": ":2: invalid character",
		head + `{"path":"/","status":200,"sha256":"../../x"}`: ":2: sha256 is not",
		head + strings.Repeat("x", 2<<20):                     ":2: longer than the limit",
	} {
		dir := t.TempDir()
		write(t, filepath.Join(dir, indexFile), text)
		if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLifetimesAreThoseOfTheMomentOfCopying(t *testing.T) {
	for fields, want := range map[string]string{ // storable, private, lifetime, Cache-Control sent as it is
		"Cache-Control: no-store":                                                       "false false 0s no-store",
		"Cache-Control: no-cache":                                                       "true false 0s no-cache",
		"Cache-Control: private, max-age=5":                                             "true true 5s private, max-age=5",
		"Last-Modified: Tue, 01 Jul 2025 02:00:00 GMT":                                  "true false 1h0m0s ", // a tenth of its age
		"Cache-Control: public|Expires: Tue, 01 Jul 2025 12:01:00 GMT":                  "true false 1m0s ",
		"Cache-Control: public|Expires: 0|Last-Modified: Tue, 01 Jul 2025 02:00:00 GMT": "true false 0s ",
	} {
		h := http.Header{"Date": {"Tue, 01 Jul 2025 12:00:00 GMT"}, "Etag": {"unquoted"}}
		for field := range strings.SplitSeq(fields, "|") {
			key, value, _ := strings.Cut(field, ": ")
			h.Set(key, value)
		}
		c := describe(200, h, 1, strings.Repeat("ab", 32))
		if got := fmt.Sprintf("%v %v %v %s", c.Storable, c.Private, c.MaxAge, c.CacheControl); got != want || c.ETag != `"abababababababab"` {
			t.Errorf("%s: got %q with %s, want %q", fields, got, c.ETag, want)
		}
	}
}

func TestAHARWithBodiesIsAMirror(t *testing.T) {
	s := open(t, "testdata/shop.har")
	home := s.Find("shop.example", "/", false)
	z, err := gzip.NewReader(strings.NewReader(bodyOf(t, home)))
	if err != nil {
		t.Fatal(err)
	}
	if text, _ := io.ReadAll(z); string(text) != `<a href="/café">Café</a>` || !home.Private || len(s.Notes()) != 1 {
		t.Errorf("got %q in %+v, with notes %q", text, home.Copy, s.Notes())
	}
	if dot := s.Find("cdn.example", "/dot.gif", false); dot.Status != http.StatusOK || dot.ContentType != "image/gif" || bodyOf(t, dot) != "GIF89a" {
		t.Errorf("got %+v", dot.Copy)
	}
	wantObject(t, s, "/film.mp4", "none")
	wantObject(t, s, "/order", "none")
	if err := new(Store).parseHAR(strings.NewReader(`{"log":{"entries":[]}}`)); err == nil || !strings.Contains(err.Error(), "with content") {
		t.Errorf("with no bodies: %v", err)
	}
}

func TestFoldersAndWgetTrees(t *testing.T) {
	top := t.TempDir()
	site := filepath.Join(top, "tree", "www.shop.example")
	for _, file := range []string{"index.html", "docs/index.html", "post.html", "s.css@v=1.2", "list.php@p=a%2Fb.html", "a b@2x.png", ".env"} {
		write(t, filepath.Join(site, file), file)
	}
	write(t, filepath.Join(top, "secret"), "secret")
	_ = os.Symlink(filepath.Join(top, "secret"), filepath.Join(site, "link")) // Windows may not allow it
	for _, dir := range []string{site, filepath.Dir(site)} {
		s := open(t, dir)
		for path, want := range map[string]string{
			"/": "text/html index.html", "/docs": "text/html docs/index.html", "/post?utm=1": "text/html post.html",
			"/s.css?v=1.2": "text/css s.css@v=1.2", "/list.php?p=a/b": "text/html list.php@p=a%2Fb.html", "/a%20b@2x.png": "image/png a b@2x.png",
			"/.env": "", "/../../secret": "", "/%2e%2e/%2e%2e/secret": "", "/link": "", "/none": "",
		} {
			got := ""
			if o := s.Find("site.example", path, true); o != nil {
				got = o.ContentType + " " + bodyOf(t, o)
			}
			if got != want {
				t.Errorf("%s: got %q, want %q", path, got, want)
			}
		}
	}
	if s := open(t, filepath.Dir(site)); s.Find("www.shop.example", "/", false) == nil || s.Find("b.example", "/", false) != nil {
		t.Error("hosts are not kept to their folders")
	}
}

func FuzzIndex(f *testing.F) {
	sample, _ := os.ReadFile("testdata/v1/" + indexFile)
	f.Add(string(sample))
	f.Fuzz(func(t *testing.T, text string) {
		x, err := parseIndex(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, e := range x.entries {
			if c := describe(e.Status, e.Header, 0, e.SHA256); !filepath.IsLocal(e.bodyFile()) || strings.ContainsAny(fmt.Sprint(c), "\r\n") {
				t.Errorf("took %+v", e)
			}
		}
	})
}

func FuzzHAR(f *testing.F) {
	sample, _ := os.ReadFile("testdata/shop.har")
	f.Add(string(sample))
	f.Fuzz(func(t *testing.T, text string) {
		s := &Store{objects: map[name]*Object{}, hosts: map[string]bool{}}
		_ = s.parseHAR(strings.NewReader(text))
		for _, o := range s.objects {
			if !servable(o.Status) || strings.ContainsAny(fmt.Sprint(o.Copy), "\r\n") {
				t.Errorf("took %+v", o.Copy)
			}
		}
	})
}
