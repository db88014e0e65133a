// Package compose gives the variables of docker-compose.yml their meaning inside
// a container. Compose itself can only put a variable's text into a command. It
// cannot say "if LOG is set and SCENARIO is not", nor tell the user what went wrong.
package compose

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// Where docker-compose.yml mounts things.
const (
	scenarioMount = "/scenario"
	resultsMount  = "/results"
	programMount  = "/program"
)

const (
	quickStart  = scenarioMount + "/quickstart.yaml"
	initsName   = scenarioMount + "/scenario.yaml" // as `prefetchlab init` writes it
	defaultLive = "3m"
)

// Variables are as the user set them, and empty if unset. Outside a container all are empty.
type Variables struct {
	Scenario, ScenarioDir, Log, Mirror, Args, Live string
	Program, Main, BaseImage                       string
	Results, Proxies, PrometheusPort               string // these have their defaults filled in
	WorkingDir                                     string // of the user's shell

	BuiltMain, BuiltBaseImage string // what the Dockerfile was given
}

// FromEnvironment reads the variables, which a container gets with PREFETCHLAB_ before their names.
func FromEnvironment() Variables {
	get := func(name string) string { return os.Getenv("PREFETCHLAB_" + name) }
	return Variables{
		Scenario: get("SCENARIO"), ScenarioDir: get("SCENARIO_DIR"), Log: get("LOG"), Mirror: get("MIRROR"), Args: get("ARGS"), Live: get("LIVE"),
		Program: get("PROGRAM"), Main: get("MAIN"), BaseImage: get("BASE_IMAGE"),
		Results: get("RESULTS"), Proxies: get("PROXIES"), PrometheusPort: get("PROMETHEUS_PORT"), WorkingDir: get("PWD"),
		BuiltMain: get("BUILT_MAIN"), BuiltBaseImage: get("BUILT_BASE_IMAGE"),
	}
}

// InContainer is true under Compose and on Swarm.
func (v Variables) InContainer() bool { return v.Results != "" }

// UnderCompose is false on Swarm, which sets only the paths.
func (v Variables) UnderCompose() bool { return v.PrometheusPort != "" }

// Start replaces this process with the image's program, or the user's, given
// the arguments that the variables call for. It returns only if that fails.
func (v Variables) Start(args []string) error {
	if err := v.checkImage(); err != nil {
		return err
	}
	args, err := v.complete(args, func(path string) bool { _, err := os.Stat(path); return err == nil })
	if err != nil {
		return err
	}
	if v.Program != "" {
		return v.startProgram(programMount, args)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return syscall.Exec(self, append([]string{self}, args...), os.Environ())
}

// checkImage notices a variable that has had no effect, since Compose builds only an image that is missing.
func (v Variables) checkImage() error {
	for _, arg := range []struct{ name, wanted, built string }{{"BASE_IMAGE", v.BaseImage, v.BuiltBaseImage}, {"MAIN", v.Main, v.BuiltMain}} {
		if arg.wanted != "" && arg.built != "" && arg.wanted != arg.built {
			return fmt.Errorf("%s is %s, but the image was built with %s: give the command again, as docker compose up --build", arg.name, arg.wanted, arg.built)
		}
	}
	return nil
}

// complete gives the supervisor's arguments the scenario and the length that the variables call for.
func (v Variables) complete(args []string, exists func(path string) bool) ([]string, error) {
	if len(args) < 2 || args[0] != "run" {
		return args, nil
	}
	args = slices.Clone(args)
	logAlone := false
	if v.Scenario == "" && args[1] == quickStart {
		switch {
		case v.ScenarioDir == "" && v.Log != "":
			args, logAlone = slices.Delete(args, 1, 2), strings.TrimSpace(v.Args) == ""
		case !exists(quickStart) && exists(initsName):
			args[1] = initsName
		case !exists(quickStart):
			return nil, fmt.Errorf("SCENARIO_DIR %s has no scenario.yaml: name its scenario in SCENARIO", v.ScenarioDir)
		}
	}
	if v.Live == "all" || v.Live == "" && !logAlone {
		return args, nil
	}
	length := cmp.Or(v.Live, defaultLive)
	if _, err := time.ParseDuration(length); err != nil {
		return nil, fmt.Errorf("LIVE is %q: write all, or a time such as %s", v.Live, defaultLive)
	}
	return slices.Insert(args, 1, "--live-for="+length), nil
}

// startProgram says why the kernel would not run the file, since its own words mislead.
func (v Variables) startProgram(path string, args []string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("PROGRAM %s is a folder: name a program, or name a folder in the checkout in MAIN", v.Program)
	case info.Mode()&0o001 == 0:
		return fmt.Errorf("PROGRAM %[1]s may not be run by the roles' user: chmod a+rx %[1]s", v.Program)
	}
	err = syscall.Exec(path, append([]string{path}, args...), os.Environ())
	build := "CGO_ENABLED=0 GOOS=linux GOARCH=" + runtime.GOARCH + " go build"
	switch {
	case errors.Is(err, syscall.ENOENT):
		return fmt.Errorf("PROGRAM %s is linked dynamically, and the image lacks its libraries: build it with %s", v.Program, build)
	case errors.Is(err, syscall.ENOEXEC):
		return fmt.Errorf("PROGRAM %s is not a program for this container: build it with %s", v.Program, build)
	}
	return fmt.Errorf("PROGRAM %s: %w", v.Program, err)
}

// Cure says what to do about a failure that comes of being in a container. It is
// empty for any other. A role's failure reaches the supervisor only as text.
func (v Variables) Cure(failure error) string {
	switch text := failure.Error(); {
	case !v.UnderCompose():
		return ""
	case strings.Contains(text, "executable file not found"), strings.Contains(text, "fork/exec") && strings.Contains(text, "no such file"):
		return "The image lacks that program, or its interpreter. Build on one that has it: for Python, BASE_IMAGE=python:3.13-slim docker compose up --build"
	case strings.Contains(text, "permission") && strings.Contains(text, "cannot start"):
		return "The roles run as user 65532. Let others read the mirror, the model and the scenario's folder, with chmod -R a+rX"
	case strings.Contains(text, "does not exist"), strings.Contains(text, "no such file"):
		return "A container sees only what SCENARIO_DIR, LOG and MIRROR name. SCENARIO_DIR is its " + scenarioMount + "."
	case strings.Contains(text, "unknown predictor") && v.Program == "":
		return "For a predictor of your own in Go, name its folder: MAIN=mine docker compose up --build"
	}
	return ""
}

// WithFlag is how to write ARGS with one more flag.
func (v Variables) WithFlag(flag string) string {
	return "ARGS='" + strings.ReplaceAll(strings.TrimSpace(v.Args+" "+flag), "'", `'\''`) + "'"
}
