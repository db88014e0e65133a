package forward_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"
)

// Each origin sends a visitor's own cookie back, as one that renews sessions does.
func TestOneVisitorsCookieNeverReachesAnother(t *testing.T) {
	for _, control := range []string{"max-age=3", "public, s-maxage=3", `max-age=3, private="set-cookie"`, "max-age=3, stale-while-revalidate=60"} {
		for _, roles := range []string{"p", "s", "P", "S"} {
			inRig(t, func(r *rig) {
				front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
					w.Header().Set("Cache-Control", control)
					w.Header().Set("Etag", `"1"`)
					if cookie := req.Header.Get("Cookie"); cookie != "" {
						w.Header().Set("Set-Cookie", cookie)
					}
					if req.Header.Get("If-None-Match") != "" {
						w.WriteHeader(http.StatusNotModified)
					}
				})), roles)
				for _, answer := range []string{"200", "304"} {
					r.ask("GET", front, "/", "Cookie", "session=first")
					time.Sleep(time.Second)
					if resp, _ := r.ask("GET", front, "/"); resp.Header["Set-Cookie"] != nil {
						t.Errorf("%s through %s: a stranger got the cookie of a %s", control, roles, answer)
					}
					time.Sleep(4 * time.Second)
				}
			})
		}
	}
}

func TestAMembersFileWithOnlyValidatorsIsNotShared(t *testing.T) {
	for _, field := range []string{"Cookie", "Authorization", "X-Api-Key", "X-Auth-Token"} {
		for _, roles := range []string{"p", "s", "P", "S"} {
			inRig(t, func(r *rig) {
				front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
					if req.Header.Get(field) == "" {
						w.WriteHeader(http.StatusForbidden)
						return
					}
					w.Header().Set("Last-Modified", time.Now().AddDate(-1, 0, 0).UTC().Format(http.TimeFormat))
					fmt.Fprint(w, "for members")
				})), roles)
				if _, body := r.ask("GET", front, "/file", field, "member=1"); body != "for members" {
					t.Errorf("%s through %s: the member got %q", field, roles, body)
				}
				if resp, _ := r.ask("GET", front, "/file"); resp.StatusCode != http.StatusForbidden {
					t.Errorf("%s through %s: a stranger got status %d", field, roles, resp.StatusCode)
				}
			})
		}
	}
}
