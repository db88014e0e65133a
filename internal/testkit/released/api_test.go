package released

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestReleasedAPI(t *testing.T) {
	if testing.Short() {
		t.Skip("it compiles the whole module")
	}
	present := outlineOf(t, testkit.Root())
	for _, change := range breaks(t, stored(t, "api"), present) {
		t.Errorf("a program written for the last release would not compile: %s", change)
	}
	renew(t, "api", present)
}

func load(t *testing.T, dir string, mode packages.LoadMode, patterns ...string) []*packages.Package {
	t.Helper()
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | mode}, patterns...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("cannot load %v: %v", patterns, err)
	}
	return loaded
}

// outlineOf outlines the public packages of the module in dir.
func outlineOf(t *testing.T, dir string) string {
	t.Helper()
	var public []*types.Package
	for _, pkg := range load(t, dir, packages.NeedTypes|packages.NeedFiles, "./...") {
		if pkg.Name != "main" && !isInternal(pkg.PkgPath) {
			public = append(public, pkg.Types)
		}
		// go test reuses a result until a file that the test itself looked at changes.
		for _, file := range pkg.GoFiles {
			if _, err := os.Stat(file); err != nil {
				t.Fatal(err)
			}
		}
	}
	text, err := outline(public)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// loadedImports lets two outlines share the packages that they import.
type loadedImports map[string]*types.Package

func (l loadedImports) Import(path string) (*types.Package, error) { return l[path], nil }

// breaks lists the changes between two outlines that apidiff finds incompatible.
func breaks(t *testing.T, before, after string) (changes []string) {
	t.Helper()
	positions := token.NewFileSet()
	var files []*ast.File
	var paths []string
	for _, text := range []string{before, after} {
		file, err := parser.ParseFile(positions, "outline", text, 0)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
		for _, spec := range file.Imports {
			path, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			paths = append(paths, path)
		}
	}
	imports := loadedImports{}
	if len(paths) > 0 {
		for _, pkg := range load(t, testkit.Root(), packages.NeedTypes, paths...) {
			imports[pkg.PkgPath] = pkg.Types
		}
	}
	var checked []*types.Package
	for _, file := range files {
		config := types.Config{Importer: imports, IgnoreFuncBodies: true}
		pkg, err := config.Check("api", positions, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		checked = append(checked, pkg)
	}
	for _, change := range apidiff.Changes(checked[0], checked[1]).Changes {
		if !change.Compatible {
			changes = append(changes, change.Message)
		}
	}
	return changes
}

// A small module, in which the test below plants changes.
const (
	publicSource = `package proxy
import settings "` + module + `/internal/scenario"
type Config struct { Settings settings.Proxy; Name string }
type Sink interface { Record() }
func New(c Config) error { return nil }`

	internalSource = `package scenario
type Proxy struct { MaxHints int; Cache *Cache; limits; hidden int }
type limits struct { Most int }
type Cache struct { Size int64 }
func (Cache) Full() bool { return false }
func Unreachable() {}`
)

func smallOutline(t *testing.T, edits ...string) string {
	t.Helper()
	edit := strings.NewReplacer(edits...).Replace
	imports, positions := loadedImports{}, token.NewFileSet()
	for _, pkg := range [][2]string{{"/internal/scenario", internalSource}, {"/proxy", publicSource}} {
		file, err := parser.ParseFile(positions, pkg[0], edit(pkg[1]), 0)
		if err != nil {
			t.Fatal(err)
		}
		path, config := module+edit(pkg[0]), types.Config{Importer: imports}
		if imports[path], err = config.Check(path, positions, []*ast.File{file}, nil); err != nil {
			t.Fatal(err)
		}
	}
	text, err := outline([]*types.Package{imports[module+"/proxy"]})
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestTheGuardTellsABreakFromARefactoring(t *testing.T) {
	for _, c := range []struct{ change, from, to, complaint string }{
		{"an internal package moves", "/internal/scenario", "/internal/model/settings", ""},
		{"an internal type is renamed", "Proxy", "Node", ""},
		{"an unreachable function goes", "func Unreachable() {}", "", ""},
		{"a private field goes", "; hidden int", "", ""},
		{"a field is added", "Name string", "Name, Title string", ""},
		{"a promoted field becomes direct", "limits; hidden", "Most int; hidden", ""},

		{"a function is renamed", "func New", "func Make", "Proxy_New: removed"},
		{"a parameter changes", "c Config", "c *Config", "Proxy_New: changed"},
		{"an interface gains a method", "Record()", "Record(); Flush()", "Flush: added"},
		{"== stops working", "Name string", "Name string; tags []int", "comparable"},
		{"a field of an internal type is renamed", "MaxHints", "HintLimit", "MaxHints: removed"},
		{"a field two types deep changes", "Size int64", "Size string", "Size: changed"},
		{"a method of an internal type goes", "Full()", "full()", "Full: removed"},
		{"a promoted field goes", "Most int", "most int", "Most: removed"},
	} {
		got := breaks(t, smallOutline(t), smallOutline(t, c.from, c.to))
		complains := slices.ContainsFunc(got, func(change string) bool { return strings.Contains(change, c.complaint) })
		if complains != (c.complaint != "") {
			t.Errorf("%s: the guard says %q, want %q", c.change, got, c.complaint)
		}
	}
}
