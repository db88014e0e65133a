package cli_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	_ "github.com/prefetchlab/prefetchlab" // adds init
	"github.com/prefetchlab/prefetchlab/internal/cli"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/internal/testkit/released"
)

// usages lists a command, each flag that it takes, and the same for its subcommands.
func usages(cmd *cobra.Command) []string {
	cmd.InitDefaultVersionFlag()
	names := []string{cmd.CommandPath()}
	add := func(f *pflag.Flag) {
		value := " VALUE"
		if f.NoOptDefVal != "" {
			value = ""
		}
		names = append(names, cmd.CommandPath()+" --"+f.Name+value)
		if f.Shorthand != "" {
			names = append(names, cmd.CommandPath()+" -"+f.Shorthand+value)
		}
	}
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	for _, sub := range cmd.Commands() {
		names = append(names, usages(sub)...)
	}
	return names
}

func TestReleasedCommandsAndFlags(t *testing.T) { released.Names(t, "flags", usages(cli.NewRoot())) }

// startRole runs a role on loopback until the test ends.
func startRole(t *testing.T, args ...string) (listen, admin string) {
	listen, admin = testkit.FreeAddr(t), testkit.FreeAddr(t)
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan int)
	go func() {
		ended <- cli.Execute(ctx, append(args, "--listen", listen, "--admin", admin), nil, io.Discard, t.Output())
	}()
	t.Cleanup(func() { stop(); <-ended })
	testkit.WaitListening(t, admin)
	return listen, admin
}

// No router knows every route, so a new one must be added to this test.
func TestReleasedRoutes(t *testing.T) {
	upstream := httptest.NewServer(http.NotFoundHandler()) // so that a 200 is the role's own
	defer upstream.Close()
	var answered []string
	probe := func(port, addr string, paths ...string) {
		for _, path := range paths {
			response, err := upstream.Client().Get("http://" + addr + path)
			if err != nil {
				t.Fatal(err)
			}
			response.Body.Close()
			if response.StatusCode == http.StatusOK {
				answered = append(answered, port+" GET "+path)
			}
		}
	}
	for command, paths := range map[string][]string{
		"origin --dynamic=news":                              {"/", "/pages/1.html", "/assets/site.css", "/f/7", "/f/batch?/f/7,/f/9"},
		"surrogate --hints=rules --upstream=" + upstream.URL: {"/.prefetchlab/rules.json?url=%2Fb.html"},
		"proxy --upstream=" + upstream.URL:                   nil,
		"shaper --upstream=" + upstream.URL:                  nil,
	} {
		args := strings.Fields(command)
		listen, admin := startRole(t, args...)
		probe(args[0]+" --listen", listen, paths...)
		probe(args[0]+" --admin", admin, "/metrics", "/healthz")
	}
	released.Names(t, "routes", answered)
}
