package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNoDraft(t *testing.T) {
	path, full := filepath.Join(t.TempDir(), "model"), errors.New("the disk is full")
	for _, failure := range []error{nil, full} {
		err := Write(path, func(w io.Writer) error {
			if failure != nil {
				_, _ = io.WriteString(w, "ha")
				return failure
			}
			_, err := io.WriteString(w, "whole")
			return err
		})
		text, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(filepath.Dir(path)); !errors.Is(err, failure) || string(text) != "whole" || len(files) != 1 {
			t.Errorf("Write gave %v, and left %q among %v", err, text, files)
		}
	}
}

func TestRemoveDraftsTakesNothingElse(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{".model.draft-1", ".model.swp", ".model.urls.draft-1", "model"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	err := RemoveDrafts(filepath.Join(dir, "model"))
	if files, _ := os.ReadDir(dir); err != nil || len(files) != 3 || files[0].Name() != ".model.swp" {
		t.Errorf("it gave %v, and left %v", err, files)
	}
}
