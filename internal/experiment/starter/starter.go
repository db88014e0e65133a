// Package starter makes the files that a user starts from. They are the
// repository's examples, so the examples' tests are theirs too.
package starter

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// File is one file of a new folder.
type File struct {
	Name string
	Text []byte
}

// Files are in the order in which to name them to the user.
type Files []File

// Scenario is the quick start and its log.
func Scenario(examples fs.FS) (Files, error) {
	files, err := read(examples, "examples", "quickstart.yaml", "quickstart.log")
	if err == nil {
		files[0].Name = "scenario.yaml"
	}
	return files, err
}

// PythonPredictor is a program for the predictor exec.
func PythonPredictor(examples fs.FS) (Files, error) {
	return read(examples, "examples/plugin-python", "predictor.py", "test_predictor.py", "scenario.yaml")
}

// GoPredictor is a module for dir that builds against the checkout at source. If that is
// empty, it is the checkout that holds the working folder or this program.
func GoPredictor(examples fs.FS, dir, source string) (Files, error) {
	files, err := read(examples, "examples/plugin-go", "main.go", "main_test.go", "scenario.yaml")
	if err != nil {
		return nil, err
	}
	module, err := moduleFiles(dir, source)
	return append(files, module...), err
}

func read(examples fs.FS, folder string, names ...string) (files Files, err error) {
	for _, name := range names {
		text, err := fs.ReadFile(examples, path.Join(folder, name))
		if err != nil {
			return nil, err
		}
		files = append(files, File{name, text})
	}
	return files, nil
}

// CheckAbsent is an error if Write would replace anything in dir.
func (files Files) CheckAbsent(dir string) error {
	for _, f := range files {
		if _, err := os.Lstat(filepath.Join(dir, f.Name)); err == nil {
			return fmt.Errorf("%s exists and will not be overwritten: name another folder", filepath.Join(dir, f.Name))
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Write puts the files in dir, which it makes if need be.
func (files Files) Write(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, f := range files {
		if err := os.WriteFile(filepath.Join(dir, f.Name), f.Text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// String lists the names, as in "a, b and c".
func (files Files) String() string {
	var names []string
	for _, f := range files[:len(files)-1] {
		names = append(names, f.Name)
	}
	return strings.Join(names, ", ") + " and " + files[len(files)-1].Name
}
