package forward_test

import (
	"compress/gzip"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/esi"
)

// file is a response of an origin that is not ours. USER in its body is the visitor's cookie.
type file struct {
	body   string
	header http.Header
}

type files map[string]file

func (f files) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	found, ok := f[req.URL.Path]
	if !ok {
		http.NotFound(w, req)
		return
	}
	time.Sleep(10 * time.Millisecond) // so that requests meet in the caches
	maps.Copy(w.Header(), found.header)
	body := strings.ReplaceAll(found.body, "USER", req.Header.Get("Cookie"))
	if req.Header.Get("Accept-Encoding") != "gzip" {
		http.ServeContent(w, req, "", time.Time{}, strings.NewReader(body))
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	w.Header().Add("Vary", "Accept-Encoding")
	z := gzip.NewWriter(w)
	fmt.Fprint(z, body)
	z.Close()
}

func lasting(body, control string, fields ...string) file {
	f := file{body, http.Header{"Cache-Control": {control}}}
	for pair := range slices.Chunk(fields, 2) {
		f.header.Set(pair[0], pair[1])
	}
	return f
}

func template(body string, fields ...string) file {
	return lasting(body, "max-age=1000", append([]string{esi.ControlField, esi.Delegation, "Etag", `"t"`}, fields...)...)
}

func include(targets ...string) (markup string) {
	for _, target := range targets {
		markup += `<esi:include src="` + target + `"/>`
	}
	return markup
}

func TestOnlyStaleFragmentsAreFetchedAndThePageLastsAsTheShortest(t *testing.T) {
	inRig(t, func(r *rig) {
		front := r.chain(r.origin(files{
			"/":  template("<" + include("/a", "/b") + ">"),
			"/a": lasting("a", "max-age=10"),
			"/b": lasting("b"+include("/c"), "max-age=100", esi.ControlField, esi.Delegation),
			"/c": lasting("c", "max-age=100"),
		}), "S")
		for _, step := range []struct {
			wait           time.Duration
			asked, control string
		}{{0, "/ /a /b /c", "max-age=10"}, {4 * time.Second, "", "max-age=6"}, {6 * time.Second, "/a", "max-age=10"}} {
			time.Sleep(step.wait)
			resp, body := r.ask("GET", front, "/")
			if asked := r.took(); body != "<abc>" || asked != step.asked || resp.Header.Get("Cache-Control") != step.control {
				t.Errorf("%+v: got %q for %q, with %v", step, body, asked, resp.Header)
			}
			if resp.Header["Etag"] != nil || resp.Header[esi.ControlField] != nil {
				t.Errorf("the page has the template's fields: %v", resp.Header)
			}
		}
	})
}

func TestSurrogateControlGivesALifetimeToTheSurrogateAlone(t *testing.T) {
	inRig(t, func(r *rig) {
		front := r.chain(r.origin(files{
			"/":  lasting(include("/a"), "no-store", esi.ControlField, "max-age=60, "+esi.Delegation),
			"/a": lasting("a", "max-age=60", esi.ControlField, "no-store"),
		}), "Pp")
		r.ask("GET", front, "/")
		resp, _ := r.ask("GET", front, "/")
		if asked := r.took(); asked != "/ /a /a" || resp.Header.Get("Cache-Control") != "no-store" || resp.Header["Cdn-Cache-Control"] != nil {
			t.Errorf("the origin was asked %q, and the page has %v", asked, resp.Header)
		}
	})
}

func TestWhatIsAskedOfThePageIsNotAnsweredFromTheTemplate(t *testing.T) {
	inRig(t, func(r *rig) {
		site := r.origin(files{"/": template("1" + include("/a")), "/a": lasting("a", "max-age=10"), "/plain": lasting(include("/a"), "max-age=10")})
		for _, fields := range [][]string{
			{"If-None-Match", `"t"`}, {"Range", "bytes=0-5"}, {"Accept-Encoding", "br, gzip"}, {esi.CapabilityField, "stranger=ESI/1.0"},
		} {
			front := r.chain(site, "S")
			for range 2 { // cold, then from the cache
				if resp, body := r.ask("GET", front, "/", fields...); resp.StatusCode != http.StatusOK || body != "1a" {
					t.Errorf("%v: got %d %q", fields, resp.StatusCode, body)
				}
			}
		}
		front := r.chain(site, "P")
		if resp, _ := r.ask("HEAD", front, "/"); resp.ContentLength != 2 {
			t.Errorf("HEAD gives the length %d", resp.ContentLength)
		}
		if _, body := r.ask("POST", front, "/"); body != "1a" {
			t.Errorf("POST gives %q", body)
		}
		if _, body := r.ask("GET", front, "/plain"); body != include("/a") {
			t.Errorf("what the origin did not delegate became %q", body)
		}
	})
}

func TestAPageThatCannotBeMadeIsA502AndOneWithAGapIsNotKept(t *testing.T) {
	inRig(t, func(r *rig) {
		other := r.serve(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("an include left the origin") }))
		front := r.chain(r.origin(files{
			"/missing": template(include("/none")), "/broken": template("<esi:try>"), "/loop": template(include("/loop")),
			"/away":  template(include(other.String() + "/a")),
			"/large": template(`<esi:include src="/huge" onerror="continue"/>`), "/huge": lasting(strings.Repeat("x", esi.MaxBytes), "no-store"),
			"/gap": template(`1<esi:include src="/none" onerror="continue"/>2`),
		}), "S")
		for _, target := range []string{"/missing", "/broken", "/loop", "/away", "/large"} {
			if resp, _ := r.ask("GET", front, target); resp.StatusCode != http.StatusBadGateway {
				t.Errorf("%s: got %d", target, resp.StatusCode)
			}
		}
		if resp, body := r.ask("GET", front, "/gap"); body != "12" || resp.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("got %q with %v", body, resp.Header)
		}
	})
}

func batchOf(parts ...string) file {
	return lasting("--b\r\n"+strings.Join(parts, "\r\n--b\r\n")+"\r\n--b--\r\n", "max-age=60", "Content-Type", "multipart/mixed; boundary=b")
}

func part(name, control, body string) string {
	return "Content-Location: " + name + "\r\nCache-Control: " + control + "\r\n\r\n" + body
}

func TestABatchGivesOnlyWhatWasAskedAndTheRestIsFetchedSingly(t *testing.T) {
	inRig(t, func(r *rig) {
		front := r.chain(r.origin(files{
			"/": template(include("/a", "/b"), esi.BatchField, "/batch"), "/b": lasting("b", "max-age=60"), "/c": lasting("c", "max-age=60"),
			"/batch": batchOf(part("/a", "max-age=60", "a"), part("/c", "max-age=60", "unasked")),
		}), "P")
		_, first := r.ask("GET", front, "/")
		_, second := r.ask("GET", front, "/")
		_, c := r.ask("GET", front, "/c")
		if asked := r.took(); first != "ab" || second != "ab" || c != "c" || asked != "/ /b /batch?/a,/b /c" {
			t.Errorf("got %q, %q and %q for %q", first, second, c, asked)
		}
	})
}

var chains = []string{"S", "P", "Sp", "sP", "sPp", "pS", "SP", "SpPs"}

func TestWhatIsPersonalReachesNoOtherUserThroughAnyChain(t *testing.T) {
	site := files{
		"/private": lasting("USER", "private, max-age=60"), "/no-store": lasting("USER", "no-store"), "/unsaid": {body: "USER"},
		"/varies":     lasting("USER", "max-age=60", "Vary", "Cookie"),
		"/overridden": lasting("USER", "private", esi.ControlField, "max-age=60"),
		"/uncached":   lasting("USER", "max-age=60", esi.ControlField, "no-store"),
		"/empty":      lasting("", "max-age=60"),
		"/batch":      batchOf(part("/private", "private, max-age=60", "USER"), part("/also", "no-store", "")),

		"/page/vars":    template("<esi:vars>$(HTTP_COOKIE)</esi:vars>"),
		"/page/batched": template(include("/private", "/also"), esi.BatchField, "/batch"),
	}
	for _, fragment := range []string{"/private", "/no-store", "/unsaid", "/varies", "/overridden", "/uncached"} {
		site["/page"+fragment] = template(include("/empty", fragment))
	}
	for _, roles := range chains {
		inRig(t, func(r *rig) {
			front := r.chain(r.origin(site), roles)
			for round := range 2 { // cold, then warm
				var visits sync.WaitGroup
				for target := range site {
					for user := range 3 {
						visits.Go(func() {
							if cookie := fmt.Sprint("user=", round, user); strings.HasPrefix(target, "/page") {
								if _, body := r.ask("GET", front, target, "Cookie", cookie); body != cookie {
									t.Errorf("%s through %s: %s got %q", target, roles, cookie, body)
								}
							}
						})
					}
				}
				visits.Wait()
			}
		})
	}
}
