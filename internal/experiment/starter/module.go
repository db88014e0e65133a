package starter

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/mod/modfile"

	"github.com/prefetchlab/prefetchlab/internal/support/version"
)

// moduleFiles are a go.mod, and a go.work that joins it to prefetchlab's checkout.
// From a dir within the checkout the path is relative, so that it also holds when the image is built.
func moduleFiles(dir, source string) (Files, error) {
	checkout, goVersion, err := findCheckout(source)
	if err != nil {
		return nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if within, err := filepath.Rel(checkout, dir); err == nil && filepath.IsLocal(within) {
		checkout, _ = filepath.Rel(dir, checkout) // the way back exists too
	}
	return Files{
		{"go.mod", fmt.Appendf(nil, "module example.com/predictor\n\ngo %s\n", goVersion)},
		{"go.work", fmt.Appendf(nil, "go %s\n\nuse (\n\t.\n\t%s // prefetchlab\n)\n", goVersion, modfile.AutoQuote(filepath.ToSlash(checkout)))},
	}, nil
}

func findCheckout(source string) (checkout, goVersion string, err error) {
	starts := []string{source}
	if source == "" {
		program, _ := os.Executable() // if it is unknown, the working folder is tried twice
		starts = []string{".", filepath.Dir(program)}
	}
	for _, start := range starts {
		dir, err := filepath.Abs(start)
		if err != nil {
			return "", "", err
		}
		for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			text, _ := os.ReadFile(filepath.Join(dir, "go.mod")) // most folders have none
			if mod, err := modfile.ParseLax("go.mod", text, nil); err == nil && mod.Go != nil && modfile.ModulePath(text) == version.Module {
				return dir, mod.Go.Version, nil
			}
		}
	}
	if source != "" {
		return "", "", fmt.Errorf("--source %s is not a checkout of prefetchlab: it has no go.mod for %s", source, version.Module)
	}
	return "", "", errors.New("a Go predictor is built against prefetchlab's source: name your checkout of it with --source")
}
