package scenario

import (
	"strings"
	"testing"
)

func TestEveryPathOfASavedScenarioIsRespeltOnce(t *testing.T) {
	const text = `
title: /in/title
workload: {trace: [/in/a.log, "-"]}
origin: {mirror: /in/site, link: {trace: {down: /in/down}}}
surrogate: {predictor: {name: exec, command: [python3, p.py], dir: /in}}
clients: {predictor: {name: exec, command: mine, dir: /in}, classes: [{name: a}, {name: b}]}
`
	for _, more := range []string{"", "compare: {same: {}, other: {surrogate: {predictor: {name: dg, load: /in/model}}}}"} {
		got, err := parse(t, text+more).YAMLWithPaths(func(path string) string { return "/out" + path })
		if err != nil {
			t.Fatal(err)
		}
		want := strings.Replace(strings.ReplaceAll(text+more, "/in", "/out/in"), "/out/in/title", "/in/title", 1)
		equal(t, string(got), string(parse(t, want).YAML()))
	}
}

func TestAMovedScenarioChangesOnlyIfItHasARelativePath(t *testing.T) {
	for _, text := range []string{"workload: {trace: /a.log} # as it was", "no: scenario"} {
		equal(t, string(Moved([]byte(text), "../..")), text)
	}
	if got := string(Moved([]byte("workload: {trace: [../a.log, /b.log]}"), "../..")); !strings.Contains(got, "- ../../../a.log\n    - /b.log\n") {
		t.Error(got)
	}
}
