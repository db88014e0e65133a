package hint

import "testing"

func TestTakesReports(t *testing.T) {
	for name, want := range map[string]bool{
		"/mod_pagespeed_beacon?url=x": true, "/cdn-cgi/rum?": true, "/modules/statistics/statistics.php": true, "http://example.com/Matomo.php": true,
		"/cart/add": false, "/collections/all": false, "/forum/post": false, "/cart?from=/analytics": false, "http://analytics.example/cart": false,
	} {
		if TakesReports(name) != want {
			t.Errorf("%s: want %v", name, want)
		}
	}
}
