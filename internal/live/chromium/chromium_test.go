//go:build unix

package chromium

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAMissingChromiumSaysHowToInstallIt(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	t.Setenv(ProgramVariable, "")
	if path, err := Find(); strings.HasPrefix(path, "/Applications/") {
		t.Skip("this machine has it outside PATH")
	} else if err == nil || !strings.Contains(err.Error(), "apt install chromium") {
		t.Errorf("got %q, %v", path, err)
	}
}

func TestNothingCanBeSlippedIntoTheResolversRules(t *testing.T) {
	for _, o := range []Options{
		{Listener: "site.test:80"},
		{Listener: "[::1%a,EXCLUDE *]:80"},
		{Listener: "127.0.0.1:80", Hosts: []string{"a.test,EXCLUDE *"}},
		{Listener: "127.0.0.1:80", Hosts: []string{"*"}},
		{Listener: "127.0.0.1:80", Hosts: []string{""}},
	} {
		if flags, err := o.flags(); err == nil {
			t.Errorf("%+v gives %q", o, flags)
		}
	}
}

func TestAFailedStartSaysWhyAndLeavesNoProfile(t *testing.T) {
	program, temporary := filepath.Join(t.TempDir(), "broken"), t.TempDir()
	if err := os.WriteFile(program, []byte("#!/bin/sh\necho no usable sandbox >&2\n"), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv(ProgramVariable, program)
	t.Setenv("TMPDIR", temporary)
	if _, err := Start(t.Context(), Options{Listener: "127.0.0.1:80"}); err == nil || !strings.Contains(err.Error(), "no usable sandbox") {
		t.Errorf("got %v", err)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
