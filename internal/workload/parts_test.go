package workload

import (
	"fmt"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

func TestALogGivesThePartsByTypeOrderAndReferer(t *testing.T) {
	w := build(t, scenario.Workload{}, `
		0 a / 200 100
		1 a /s.css 200 10 ref=http://site.example/
		1 a /gone.css 404 10 ref=http://site.example/
		1 a /head.js 200 10 ref=http://site.example/
		1 a /photo.jpg 200 10 ref=http://site.example/
		1 a /foot.js 200 10 ref=http://site.example/
		1 a /import.css 200 10 ref=http://site.example/s.css
		1 a /back.png 200 10 ref=http://site.example/s.css
		1 a /f.woff2 200 10 ref=http://site.example/
		1 a /data.json 200 10 ref=http://site.example/`)
	var got []string
	for _, r := range w.Clients[0].Requests[1:] {
		p, by := w.PartOf(w.ByURL["/"], &r), "HTML"
		if p.NamedBy != NoObject {
			by = w.Objects[p.NamedBy].URL
		}
		at := fmt.Sprint(p.At)
		if p.At > 0 && p.At < 1 {
			at = "within"
		}
		got = append(got, fmt.Sprint(w.Objects[p.Object].URL, " ", p.Kind, " by ", by, " at ", at, " ", p.Blocking, p.AtLayout))
	}
	want := `/s.css style by HTML at 0 true false
/gone.css style by HTML at 0 true false
/head.js script by HTML at 0 true false
/photo.jpg image by HTML at within false false
/foot.js script by HTML at 1 false false
/import.css style by /s.css at 0 true false
/back.png image by /s.css at 0 false true
/f.woff2 font by HTML at 0 false true
/data.json empty by HTML at 1 false false`
	if got := strings.Join(got, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
