package browser

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func TestFindKnowsEverySpellingOfALoggedURL(t *testing.T) {
	oneHost, twoHosts := NewCatalog(site(4, "a")), NewCatalog(site(4, "a", "b"))
	for _, c := range []struct {
		catalog *Catalog
		url     string
		base    workload.HostID
		want    workload.ObjectID
	}{
		{oneHost, "/2", 0, 2}, {oneHost, "/2#top", 0, 2}, {oneHost, "http://a/2", 0, 2}, {oneHost, "https://A/2", 0, 2},
		{oneHost, "http://b/2", 0, workload.NoObject}, {oneHost, "mailto:x", 0, workload.NoObject},
		{twoHosts, "http://b/3", 0, 3}, {twoHosts, "//b/3", 0, 3}, {twoHosts, "/3", 1, 3}, {twoHosts, "https://a/2", 1, 2},
	} {
		if got := c.catalog.Find(c.url, c.base); got != c.want {
			t.Errorf("%s from host %d of %v: got %d, want %d", c.url, c.base, c.catalog.Hosts(), got, c.want)
		}
	}
}

func TestAURLOutsideTheLogGetsOneNewObject(t *testing.T) {
	c := NewCatalog(site(4, "a", "b"))
	if x, y, again := c.Find("/x", 1), c.Find("/x", 0), c.Find("https://b/x", 0); x != 4 || y != 5 || again != 4 {
		t.Fatalf("got the objects %d, %d and %d", x, y, again)
	}
	if o := c.Object(4); o.URL != "http://b/x" || o.Path != "/x" || o.Host != 1 || o.Status != 0 {
		t.Errorf("%+v", o)
	}
}
