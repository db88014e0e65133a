//go:build bench

package bench

import "testing"

func TestProxyBesideSquidVarnishAndNginx(t *testing.T) {
	for _, c := range []struct {
		name   string
		load   traffic
		target float64 // of Squid's rate
	}{
		{"hits", traffic{path: `"/" .. n % 1000`}, 1.5},
		{"misses", traffic{path: `"/" .. n`}, 1},
		{"uncacheable", traffic{path: `"/private/" .. n`}, 1.25},
	} {
		t.Run(c.name, func(t *testing.T) {
			origin := startOrigin(t)
			got := race(t, c.load, startRole(t, "proxy", "--upstream", origin.url()),
				startSquid(t, origin), startVarnish(t, origin), startNginxCache(t, origin))
			ours := got[0].rate
			t.Logf("%.2f of Squid (target %.2f), %.2f of Varnish, %.2f of nginx", ours/got[1].rate, c.target, ours/got[2].rate, ours/got[3].rate)
			if ours < c.target*got[1].rate {
				t.Error("the target is missed")
			}
		})
	}
}
