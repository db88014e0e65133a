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
			if r.size != want.size || r.answered != want.answered || r.embeddable != strings.HasSuffix(url, ".png") {
				t.Errorf("%s: %s is %+v, want %+v", sample, url, r, want)
			}
		}
		expect := func(s *followers, url string, count, occasions float64) {
			t.Helper()
			of, _ := b.intern(url)
			if i := s.index(of); i < 0 || s.list[i].count != count || s.occasions != occasions {
				t.Errorf("%s: want %s on %v of %v occasions in %+v", sample, url, count, occasions, s)
			}
		}
		_, a := b.intern("/a.html")
		_, next := b.contexts.Ensure(keysOf(a, 0)[onPage])
		expect(next, "/b.html", 15, 20)
		expect(next, "/c.html", 5, 20)
		expect(&a.objects, "/a.png", 20, 20)
	}
}

func TestAModelOfALaterVersionIsRefused(t *testing.T) {
	if err := new(budget).UnmarshalBinary([]byte(`{"version": 3}`)); err == nil || !strings.Contains(err.Error(), "version 3") {
		t.Errorf("the error is %v", err)
	}
}
