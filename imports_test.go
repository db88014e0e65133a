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

// layers lists every package, lowest first. A package may import only from its
// own layer and those before it. docs/architecture.md draws the same.
var layers = []struct{ name, packages string }{
	{"decision code", "unit internal/model/random internal/model/link internal/support/eventqueue internal/model/cache internal/model/hint internal/model/intermediary internal/model/browser internal/model/request " +
		"internal/model/content internal/workload internal/workload/generate internal/model/pseudoserve internal/model/esi internal/model/dynamic predictor internal/predictorhost/registry " +
		"internal/accesslog/logformat internal/accesslog/har internal/support/freelist internal/support/suggest internal/support/stats"},
	{"files and formats", "event trace internal/accesslog/logfile internal/support/readable internal/scenario internal/support/atomicfile internal/support/terminal internal/support/version " +
		"internal/predictorhost internal/workload/mirror internal/workload/snapshot internal/workload/source analyze internal/report/tradeoff internal/report/chart predictor/predictortest"},
	{"roles", "internal/live/tracetime internal/live/shaping internal/live/network internal/live/admin internal/live/httpcache internal/live/forward shaper proxy surrogate clientemu " +
		"internal/live/origin internal/live/crowd"},
	{"clocks", "internal/sim internal/live"},
	{"commands", "internal/experiment internal/experiment/train internal/experiment/inspect internal/report internal/experiment/sweep internal/experiment/validate internal/cli . cmd/prefetchlab"},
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

func layerOf(pkg string) int {
	return slices.IndexFunc(layers, func(l struct{ name, packages string }) bool { return slices.Contains(strings.Fields(l.packages), pkg) })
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
