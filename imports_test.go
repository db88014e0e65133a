package prefetchlab_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/prefetchlab/prefetchlab/"

// layers lists the folders, lowest first. A package belongs to the nearest folder
// above it that is listed, and may import only from its own layer and those before
// it. docs/architecture.md draws the same.
var layers = []struct{ name, folders string }{
	{"decision code", "internal/model internal/workload internal/accesslog predictor unit " +
		"internal/predictorhost/registry internal/support/eventqueue internal/support/freelist internal/support/memo internal/support/stats internal/support/suggest"},
	{"files and formats", "event trace analyze internal/scenario internal/predictorhost internal/support predictor/predictortest internal/accesslog/logfile " +
		"internal/workload/audience internal/workload/mirror internal/workload/snapshot internal/workload/source internal/report/chart internal/report/tradeoff"},
	{"roles", "clientemu proxy shaper surrogate internal/live/*"},
	{"clocks", "internal/sim internal/live"},
	{"commands", "internal/cli internal/experiment internal/report cmd ."},
}

// vocabulary is what decision code may import from the layer above it, for the types alone.
var vocabulary = []string{"event", "trace", "internal/scenario"}

// forbidden is what would make decision code depend on more than its inputs.
var forbidden = map[string][]string{
	"time":         {"Now", "Since", "Until", "Sleep", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker"},
	"math/rand/v2": {"Int", "IntN", "Int64", "Int64N", "Uint64", "Float64", "N", "Perm", "Shuffle", "ExpFloat64", "NormFloat64"},
	"net":          {"Dial", "Dialer", "Listen", "ListenConfig", "Conn"},
	"net/http":     {"Get", "Post", "Client", "DefaultClient", "Transport", "DefaultTransport", "Server", "ListenAndServe"},
	// All of these:
	"os": nil, "os/exec": nil, "syscall": nil, "math/rand": nil, "crypto/rand": nil,
}

// layerOf is -1 for a package that belongs to none.
func layerOf(pkg string) int {
	find := func(folder string) int {
		return slices.IndexFunc(layers, func(l struct{ name, folders string }) bool { return slices.Contains(strings.Fields(l.folders), folder) })
	}
	layer := max(find(pkg), find(path.Dir(pkg)+"/*"))
	if layer < 0 && strings.Contains(pkg, "/") {
		return layerOf(path.Dir(pkg))
	}
	return layer
}

// eachFile visits the product's source files, tests and what only tests use apart.
func eachFile(t *testing.T, visit func(pkg, name string, f *ast.File)) {
	t.Helper()
	err := filepath.WalkDir(".", func(name string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if base := d.Name(); d.IsDir() && (strings.HasSuffix(base, "kit") || slices.Contains([]string{"examples", "deploy", "testdata", ".git"}, base)) {
			return fs.SkipDir
		}
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		f, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err == nil {
			visit(filepath.ToSlash(filepath.Dir(name)), name, f)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func importPath(spec *ast.ImportSpec) string {
	p, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
	return p
}

func TestImportsPointOneWay(t *testing.T) {
	eachFile(t, func(pkg, name string, f *ast.File) {
		own := layerOf(pkg)
		if own < 0 {
			t.Errorf("%s: add %s to layers in imports_test.go, and to docs/architecture.md", name, pkg)
			return
		}
		for _, spec := range f.Imports {
			other, ours := strings.CutPrefix(importPath(spec), module)
			if ours && layerOf(other) > own && !slices.Contains(vocabulary, other) {
				t.Errorf("%s, among %s, imports %s, among %s", name, layers[own].name, other, layers[layerOf(other)].name)
			}
		}
	})
}

func TestDecisionCodeAndTheVirtualClockDoNotDialSleepOrReadTheClock(t *testing.T) {
	eachFile(t, func(pkg, name string, f *ast.File) {
		if layerOf(pkg) != 0 && pkg != "internal/sim" {
			return
		}
		var banned []string
		for _, spec := range f.Imports {
			p := importPath(spec)
			names, listed := forbidden[p]
			if listed && names == nil {
				t.Errorf("%s imports %s", name, p)
			}
			for _, n := range names {
				banned = append(banned, path.Base(strings.TrimSuffix(p, "/v2"))+"."+n)
			}
		}
		ast.Inspect(f, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.GoStmt:
				t.Errorf("%s starts a goroutine", name)
			case *ast.SelectorExpr:
				if x, ok := n.X.(*ast.Ident); ok && slices.Contains(banned, x.Name+"."+n.Sel.Name) {
					t.Errorf("%s uses %s.%s", name, x.Name, n.Sel.Name)
				}
			}
			return true
		})
	})
}
