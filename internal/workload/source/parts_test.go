package source

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

func TestAMirrorGivesTheRealStructure(t *testing.T) {
	const head = `<link rel=stylesheet href=https://www.example.com/s.css><script defer src=d.js></script>` // 56 + 23 + 9 bytes
	dir, log := t.TempDir(), ""
	for _, file := range []struct{ name, text string }{
		{"index.html", head + strings.Repeat(" ", 224-len(head))},
		{"s.css", `@import "i.css";`}, {"i.css", `@import "s.css"; @font-face { src: url(f.woff2) }`},
		{"f.woff2", "font"}, {"d.js", "//"}, {"injected.css", "p{}"},
	} {
		if err := os.WriteFile(filepath.Join(dir, file.name), []byte(file.text), 0o600); err != nil {
			t.Fatal(err)
		}
		log += `192.0.2.1 - - [01/Jul/2025:12:00:00 +0000] "GET /` + file.name + ` HTTP/1.1" 200 200` + "\n"
	}
	sc := scenarioOf(scenario.Workload{Trace: []string{"-"}})
	sc.Origin.Mirror = dir
	w, _, err := Load(t.Context(), sc, Options{Stdin: strings.NewReader(log)})
	if err != nil {
		t.Fatal(err)
	}
	id, html := w.ByURL, workload.NoObject
	for i, want := range []workload.Part{
		{Object: id["/s.css"], NamedBy: html, At: 0.25, Kind: workload.StylePart, Blocking: true},
		{Object: id["/i.css"], NamedBy: id["/s.css"], At: 0.25, Kind: workload.StylePart, Blocking: true},
		{Object: id["/f.woff2"], NamedBy: id["/i.css"], At: 0.25, Kind: workload.FontPart, AtLayout: true},
		{Object: id["/d.js"], NamedBy: html, At: 79.0 / 224, Kind: workload.ScriptPart},
		{Object: id["/injected.css"], NamedBy: html, At: 1, Kind: workload.StylePart},
	} {
		if got := w.PartOf(id["/index.html"], &w.Clients[0].Requests[i+1]); got != want {
			t.Errorf("%s is %+v, want %+v", w.Objects[want.Object].URL, got, want)
		}
	}
}

func TestAGeneratedPageNamesAllThatItsViewsLoad(t *testing.T) {
	w, _, err := Load(t.Context(), scenarioOf(scenario.Workload{Generate: &scenario.Generate{Visitors: 50, Embedded: new(8), Hosts: 2}}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	blocking, styled := 0, 0
	for _, c := range w.Clients {
		var parts []workload.Part
		for _, r := range c.Requests {
			if r.BeginsPage() {
				parts = w.PartsOf(r.Object)
				continue
			}
			if len(parts) == 0 || parts[0].Object != r.Object {
				t.Fatalf("%s asks for %s where its page names %+v", c.Name, w.Objects[r.Object].URL, parts)
			}
			if parts[0].Blocking {
				blocking++
			}
			if parts[0].NamedBy != workload.NoObject {
				styled++
			}
			parts = parts[1:]
		}
	}
	if blocking == 0 || styled == 0 {
		t.Errorf("%d objects block rendering and %d are named by a style, want some of each", blocking, styled)
	}
}
