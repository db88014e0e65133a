package check

import (
	"path"
	"slices"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
)

// load reads the file as Compose v2 does, with its own loader.
func load(t *testing.T, env ...string) *types.Project {
	t.Helper()
	options, err := cli.NewProjectOptions([]string{"../../docker-compose.yml"}, cli.WithName("lab"), cli.WithEnv(env), cli.WithProfiles([]string{"grafana"}))
	if err != nil {
		t.Fatal(err)
	}
	project, err := options.LoadProject(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return project
}

func TestComposeServicesAreCheckedAndOnLoopback(t *testing.T) {
	project := load(t)
	if names := project.ServiceNames(); !slices.Equal(names, []string{"clients", "grafana", "origin", "prometheus", "proxy", "run", "surrogate"}) {
		t.Errorf("the services are %v", names)
	}
	for name, service := range project.Services {
		if service.HealthCheck == nil {
			t.Errorf("%s has no health check", name)
		}
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s publishes %+v", name, port)
			}
		}
	}
}

func TestComposeVariables(t *testing.T) {
	project := load(t, "LOG=/logs/my site.log", "SHARDS=3", "ARGS=--set speed=2")
	run, clients := project.Services["run"], project.Services["clients"]
	mounted := slices.ContainsFunc(run.Secrets, func(s types.ServiceSecretConfig) bool {
		file := project.Secrets[s.Source].File
		return file == "/logs/my site.log" && path.Clean(s.Target) == file
	})
	if !mounted || !slices.Contains(run.Command, "--trace=/logs/my site.log") || !slices.Contains(run.Command, "speed=2") || clients.GetScale() != 3 {
		t.Errorf("command %q, secrets %v, %d clients", run.Command, run.Secrets, clients.GetScale())
	}
}

func TestComposeTakesPathsWithoutADot(t *testing.T) {
	project := load(t, "LOG=access.log", "PROGRAM=mine", "MIRROR=site", "SCENARIO_DIR=lab")
	paths := []string{project.Secrets["log"].File, project.Secrets["program"].File}
	for _, volume := range project.Services["origin"].Volumes {
		paths = append(paths, volume.Source)
	}
	for i, name := range []string{"access.log", "mine", "lab", "site"} {
		if want := path.Join(project.WorkingDir, name); paths[i] != want {
			t.Errorf("got %s, want %s", paths[i], want)
		}
	}
}
