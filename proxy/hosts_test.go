package proxy

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// getAt asks for a path under a host's name, and returns once the proxy has learnt from it.
func (r *rig) getAt(host, path string, fields ...string) answer {
	defer synctest.Wait()
	return r.get("http://"+host+path, fields...)
}

func TestEachHostOfAReverseProxyHasItsOwnHints(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, new(hinting), func(c *Config) { c.Settings.Predictor.Name = "dg" })
		next := map[string]string{"one.test": "/shoes", "two.test": "/minutes"}
		for range 8 {
			for _, host := range []string{"one.test", "two.test"} {
				r.getAt(host, "/")
				r.getAt(host, next[host])
			}
		}
		for host, want := range next {
			expect(t, host, r.getAt(host, "/").hints(), want)
			expect(t, "through a front", r.getAt("inner.test", "/", "X-Forwarded-Host: "+strings.ToUpper(host)).hints(), want)
			expect(t, "through a front that sends Forwarded", r.getAt("inner.test", "/", `Forwarded: for=_a;host="`+host+`:443"`).hints(), want)
		}
		expect(t, "a third host", r.getAt("three.test", "/", "Hint: /up").hints(), "/up")
	})
}

// The predictor "spelled" hints /b with /a~b, and so shows that it was given a plain path.
func TestMadeUpHostsDoNotKeepARealOneFromItsPredictor(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, new(hinting), func(c *Config) { c.Settings.Predictor.Name = "spelled" })
		hinted := 0
		for i := range 2 * intermediary.MaxHosts {
			r.getAt(fmt.Sprint(i, ".test"), "/")
			if r.getAt(fmt.Sprint(i, ".test"), "/a~b").hints() == "/b" {
				hinted++
			}
		}
		expect(t, "hosts with a predictor", hinted, intermediary.MaxHosts)
		for range 60 {
			r.getAt("real.test", "/")
		}
		expect(t, "the busy host's hints", r.getAt("real.test", "/a~b").hints(), "/b")
	})
}

func TestItsOwnHintsStayOutOfA304(t *testing.T) {
	testkit.Bubble(t, func(t *testing.T, n *testkit.Network) {
		r := newRig(t, n, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) }),
			func(c *Config) { c.Settings.Predictor.Name = "spelled" })
		expect(t, "hints, which would replace the Link of the browser's copy", r.get("/a~b", `If-None-Match: "1"`).hints(), "")
	})
}
