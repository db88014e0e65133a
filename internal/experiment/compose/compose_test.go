//go:build unix

package compose

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheVariablesChooseTheScenarioAndTheLength(t *testing.T) {
	for _, c := range []struct {
		v          Variables
		file, want string // the file is all that the scenario's folder holds
	}{
		{Variables{}, quickStart, "run /scenario/quickstart.yaml --archive"},
		{Variables{Log: "a.log"}, quickStart, "run --live-for=3m --archive"},
		{Variables{Log: "a.log", Mirror: "./site"}, quickStart, "run --live-for=3m --archive"},
		{Variables{Log: "a.log", Live: "all"}, quickStart, "run --archive"},
		{Variables{Log: "a.log", Args: "--limit 9"}, quickStart, "run --archive"},
		{Variables{Log: "a.log", Args: "--limit 9", Live: "1m"}, quickStart, "run --live-for=1m --archive"},
		{Variables{Log: "a.log", Scenario: "quickstart.yaml"}, quickStart, "run /scenario/quickstart.yaml --archive"},
		{Variables{Log: "a.log", ScenarioDir: "./mine"}, quickStart, "run /scenario/quickstart.yaml --archive"},
		{Variables{Log: "a.log", ScenarioDir: "./mine"}, initsName, "run /scenario/scenario.yaml --archive"},
		{Variables{ScenarioDir: "./mine"}, "", "SCENARIO_DIR ./mine has no scenario.yaml: name its scenario in SCENARIO"},
		{Variables{Live: "yes"}, quickStart, `LIVE is "yes": write all, or a time such as 3m`},
	} {
		args, err := c.v.complete([]string{"run", quickStart, "--archive"}, func(path string) bool { return path == c.file })
		got := strings.Join(args, " ")
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v gives %q, want %q", c.v, got, c.want)
		}
	}
}

func TestAnImageOfOtherArgumentsIsRefused(t *testing.T) {
	for v, refused := range map[Variables]bool{
		{BaseImage: "python", BuiltBaseImage: "scratch"}: true,
		{Main: "mine", BuiltMain: "cmd/prefetchlab"}:     true,
		{Main: "mine", BuiltMain: "mine"}:                false,
		{BuiltMain: "mine"}:                              false, // the user's own image, or a build with more in it
		{Main: "mine"}:                                   false, // not made by our Dockerfile
	} {
		if err := v.checkImage(); (err != nil) != refused {
			t.Errorf("%+v: %v", v, err)
		}
	}
}

func TestAProgramThatCannotRunIsExplained(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mine")
	if err := os.WriteFile(path, []byte("MZ, as for Windows"), 0o700); err != nil {
		t.Fatal(err)
	}
	for mode, want := range map[os.FileMode]string{0o700: "chmod a+rx ./mine", 0o755: "GOOS=linux"} {
		err := errors.Join(os.Chmod(path, mode), Variables{Program: "./mine"}.startProgram(path, nil))
		if !strings.Contains(err.Error(), want) {
			t.Errorf("with mode %v it says %q", mode, err)
		}
	}
}

func TestSavedPathsLeadToTheUsersFiles(t *testing.T) {
	for _, c := range []struct {
		v            Variables
		inside, want string
	}{
		{Variables{Results: "./results"}, "/scenario/quickstart.log", "../examples/quickstart.log"},
		{Variables{Results: "./results", ScenarioDir: "./mine/"}, "/scenario", "../mine"},
		{Variables{Results: "./a/b", Log: "my own.log"}, "/my own.log", "../../my own.log"},
		{Variables{Results: "./results", Log: "../logs/a.gz"}, "/logs/a.gz", "../../logs/a.gz"},
		{Variables{Results: "./results", Log: "/var/log/a"}, "/var/log/a", "/var/log/a"},
		{Variables{Results: "./results", Log: "./site.log", Mirror: "./site"}, "/site", "../site"},
		{Variables{Results: "/tmp/out", Mirror: "./site", WorkingDir: "/home/ann/lab"}, "/site", "/home/ann/lab/site"},
		{Variables{Results: "./results"}, "/usr/bin/cache", "/usr/bin/cache"},
	} {
		if got := c.v.SavedPath(c.inside, resultsMount); got != c.want {
			t.Errorf("%+v: %s is saved as %s, want %s", c.v, c.inside, got, c.want)
		}
	}
}

func TestAdviceKeepsTheUsersArgs(t *testing.T) {
	if got := (Variables{Args: "--set 'title=a b'"}).WithFlag("--limit 8"); got != `ARGS='--set '\''title=a b'\'' --limit 8'` {
		t.Error(got)
	}
}
