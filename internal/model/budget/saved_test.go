package budget

import (
	"os"
	"strings"
	"testing"
)

// The samples never change. Each was trained on 20 visits to /a.html, which embeds
// /a.png. Then 5 went on to /c.html, and 15 to /b.html, which embeds /b.png.
func TestModelsOfEveryVersionLoadWhole(t *testing.T) {
	for _, sample := range []string{"testdata/v1.json", "testdata/v2.json"} {
		data, err := os.ReadFile(sample)
		if err != nil {
			t.Fatal(err)
		}
		b := new(budget)
		b.resources.Limit, b.contexts.Limit = 100, 100
		if err := b.UnmarshalBinary(data); err != nil {
			t.Fatalf("%s: %v", sample, err)
		}
		for url, want := range map[string]struct{ size, answered float64 }{
			"/a.html": {5000, 20}, "/a.png": {700, 20}, "/b.html": {6000, 15}, "/b.png": {900, 15}, "/c.html": {7000, 5},
		} {
			_, r := b.intern(url)
			if r.size != want.size || r.spared.Of != want.answered || r.embeddable != strings.HasSuffix(url, ".png") {
				t.Errorf("%s: %s is %+v, want %+v", sample, url, r, want)
			}
		}
		expect := func(s *followers, url string, count, occasions float64) {
			t.Helper()
			of, _ := b.intern(url)
			if f, _ := s.find(of); f.count != count || s.occasions != occasions {
				t.Errorf("%s: want %s on %v of %v occasions in %+v", sample, url, count, occasions, s)
			}
		}
		_, a := b.intern("/a.html")
		_, next := b.contexts.Ensure(keysOf(a, nil)[onPage])
		expect(next, "/b.html", 15, 20)
		expect(next, "/c.html", 5, 20)
		expect(&a.objects, "/a.png", 20, 20)
		_, next = b.contexts.Ensure(keysOf(a, nil)[inFolder])
		expect(next, "/b.html", 15, 40)
	}
}

func TestAModelOfALaterVersionIsRefused(t *testing.T) {
	if err := new(budget).UnmarshalBinary([]byte(`{"version": 3}`)); err == nil || !strings.Contains(err.Error(), "version 3") {
		t.Errorf("the error is %v", err)
	}
}

// In version 1 a URL's counts were: asked, inline, repeated, answered, revalidated, abandoned, used, spoiled and missed.
func TestAModelOfVersion1KeepsWhatBecameOfItsPrefetches(t *testing.T) {
	model := `{"objects": [{"url": "/a", "counts": [50, 0, 0, 40, 6, 2, 9, 3, 1.5]}], "counts": [` + strings.Repeat("0,", 162) + `1, 2, 3, 4, 50, 6, 70, 8]}`
	b := new(budget)
	b.resources.Limit = 1
	if err := b.UnmarshalBinary([]byte(model)); err != nil {
		t.Fatal(err)
	}
	if _, r := b.intern("/a"); r.spared != (ratio{8, 40}) || r.served != (ratio{9, 12}) || r.missed != 1.5 {
		t.Errorf("/a is %+v", r)
	}
	if b.rates.PagesServed != (ratio{4, 10}) || b.rates.ObjectsServed != (ratio{120, 134}) {
		t.Errorf("the site's rates are %+v", b.rates)
	}
}
