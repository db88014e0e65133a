package snapshot

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/unit"
)

func sizesOf(t *testing.T, page string, sizeLimit unit.Bytes, levelLimit int) (sizes []int) {
	t.Helper()
	blocks, _, err := parse(strings.NewReader(page))
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range cut(nil, blocks, 1, sizeLimit, levelLimit) {
		sizes = append(sizes, int(f.size))
	}
	return sizes
}

func TestSplitsFollowTablesAndModernLayoutsAlike(t *testing.T) {
	const (
		cell1, cell2 = "<td>one <b>two</b></td>", "<td>three</td>"
		row          = "<tr>" + cell1 + cell2 + "</tr>"
		table        = "<table><tbody>" + row + "<tr>" + cell2 + "</tr></tbody></table>"

		script, nav, loose = `<script>if (a<b) draw("<div>")</script>`, `<nav><a href="/">home</a></nav>`, `loose <img src="i">`
		title, card        = "<h2>title</h2>", "<x-card>card</x-card>"
		link               = `<a href="/s">` + title + card + "</a>"
		main               = "<main>" + link + loose + "</main>"
		modern             = script + `<div id="app"><div>` + nav + "\n" + main + "</div></div>"
	)
	lengths := func(texts ...string) (n []int) {
		for _, text := range texts {
			n = append(n, len(text))
		}
		return n
	}
	for _, c := range []struct {
		page         string
		size, levels int
		want         []int
	}{
		{table, 0, 0, lengths(cell1, cell2, "<tr>"+cell2+"</tr>")},
		{table, len(row), 0, lengths(row, "<tr>"+cell2+"</tr>")},
		{"<p>one<p>two", 0, 0, lengths("<p>one</p>", "<p>two</p>")},
		{modern, 0, 0, lengths(script, nav, title, card, loose)},
		{modern, len(link), 0, lengths(script, nav, link, loose)},
		{modern, 0, 1, lengths(script, nav, main)},
	} {
		if got := sizesOf(t, c.page, unit.Bytes(c.size), c.levels); !slices.Equal(got, c.want) {
			t.Errorf("%.20s at %d bytes and %d levels: got %v, want %v", c.page, c.size, c.levels, got, c.want)
		}
	}
}

func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Each part has 8 bytes. In one page, a story a snapshot pushes the others down.
func TestReuseIsByContentWhereverItMoves(t *testing.T) {
	files := map[string]string{"notes.txt": ""}
	for i := range 4 {
		files[fmt.Sprintf("a/%d.html", 8+i)] = fmt.Sprintf("<p>S</p><p>%d</p><p>%d</p><p>%d</p>", i+2, i+1, i)
		files[fmt.Sprintf("b/%d.html", 8+i)] = "<p>S</p><p>x</p><p>y</p><p>z</p>"
	}
	a, err := Analyze(t.Context(), folder(t, files), Options{Every: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	if s := a.Splits[0]; s.Fragments != 4 || s.MeanSize != 8 || s.Temporal != 7.0/8 || *s.Spatial != 0.25 {
		t.Errorf("got %+v", s)
	}
	if k := a.Freshness; len(k) != 2 || k[0].Measured != 7.0/8 || k[1].Measured != 6.0/8 || k[1].AfterS != 7200 || !strings.Contains(a.Warnings[0], "notes.txt") {
		t.Errorf("got %+v and %q", k, a.Warnings)
	}
}

func TestFittingRecoversTheParameters(t *testing.T) {
	for name, c := range map[string]struct {
		unchanging, volatile, shape float64
		scale                       time.Duration
	}{
		"Weibull":    {0.5, 0, 0.8, 2 * time.Hour},
		"two-peaked": {0.3, 0.25, 3, 6 * time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			spec := scenario.Dynamic{
				Site: scenario.NewsSite, PartSize: 60, Unchanging: &c.unchanging, Volatile: &c.volatile, Shared: new(0.3), Personal: new(0.0),
				Freshness: scenario.Weibull{Shape: c.shape, Scale: c.scale},
			}
			site, err := dynamic.New(spec, 1, []dynamic.Outline{{Path: "/a", Size: 60_000}, {Path: "/b", Size: 60_000}}, 60_000)
			if err != nil {
				t.Fatal(err)
			}
			dir := t.TempDir()
			if err := Write(t.Context(), dir, site.Pages, Schedule{time.Unix(1.7e9, 0), 20 * time.Minute, 100}); err != nil {
				t.Fatal(err)
			}
			a, err := Analyze(t.Context(), dir, Options{})
			var text bytes.Buffer
			if err != nil || a.WriteScenario(&text) != nil {
				t.Fatal(err)
			}
			t.Log(&text)
			plan, err := scenario.Parse("fitted.yaml", text.Bytes(), nil)
			if err != nil {
				t.Fatal(err)
			}
			// There are about 1,400 parts: the margins are some three deviations of such a sample.
			got := plan.Scenario.Dynamic
			for key, v := range map[string][3]float64{
				"page_size":  {float64(plan.Scenario.Workload.Generate.PageSize.Mean), 60_000, 5000},
				"part_size":  {float64(got.PartSize), 60, 5},
				"unchanging": {*got.Unchanging, c.unchanging, 0.05},
				"volatile":   {*got.Volatile, c.volatile, 0.04},
				"shared":     {*got.Shared, 0.3, 0.05},
				"shape":      {got.Freshness.Shape, c.shape, 0.25 * c.shape},
				"scale":      {got.Freshness.Scale.Hours(), c.scale.Hours(), 0.2 * c.scale.Hours()},
			} {
				if math.Abs(v[0]-v[1]) > v[2] {
					t.Errorf("%s is %v, want %v ± %v", key, v[0], v[1], v[2])
				}
			}
			if len(a.Warnings) > 0 {
				t.Error(a.Warnings)
			}
		})
	}
}

func TestTimesInNames(t *testing.T) {
	want := time.Date(2025, time.January, 31, 12, 10, 0, 0, time.UTC)
	for _, name := range []string{"20250131T121000.html", "home-2025-01-31_12-10.html", "2025-01-31T12:10:00Z.html.gz", "20250131121000.htm", "1738325400.html"} {
		if got, ok := timeIn(name); !ok || !got.Equal(want) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestBadFoldersAreRefusedWithTheFileAndTheCause(t *testing.T) {
	with := func(name, text string) map[string]string {
		return map[string]string{"2025-01-01.html": "<p>a", "2025-01-02.html": "<p>a", name: text}
	}
	for want, files := range map[string]map[string]string{
		"holds no .html files":            {"a.txt": ""},
		"at least 3 snapshots":            with("a.txt", ""),
		"a.html: its name gives no time":  with("a.html", "<p>a"),
		"have the same time":              with("20250102.html", "<p>a"),
		"2025-01-03.html: it is empty":    with("2025-01-03.html", ""),
		"03.html: the page has no":        with("2025-01-03.html", "<html></html>"),
		"03.html: html: open stack of el": with("2025-01-03.html", strings.Repeat("<div>", 10_000)),
	} {
		if _, err := Analyze(t.Context(), folder(t, files), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
