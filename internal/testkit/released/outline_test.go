package released

// An outline is the public API written as the source of one Go package with no
// function bodies. It is what the guard stores, and what apidiff compares.
//
// The real packages cannot be compared directly. Some exported fields have
// internal types, such as proxy.Config.Settings. An outside program can use the
// fields and methods of such a type but cannot name it, so the type is free to
// move or be renamed. apidiff has exactly that rule for the unexported types of
// the package it compares. The outline therefore declares every internal type
// that can be reached as an unexported type of its own:
//
//	proxy.Config             becomes  Proxy_Config
//	internal/scenario.Proxy  becomes  internal_scenario_Proxy

import (
	"fmt"
	"go/format"
	"go/token"
	"go/types"
	"maps"
	pathpkg "path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

const module = "github.com/prefetchlab/prefetchlab"

// opaque lists the fields that must stay, but whose contents are no promise.
var opaque = []string{
	"Analyze_Run.Drawing",   // its documentation says so
	"Clientemu_Config.Site", // a Site has no exported field, so no outside program could make one that works
}

type outliner struct {
	packages map[string]*types.Package // those of this module, by path
	imports  map[string]string         // from other modules: the path of each alias
	declared map[string]string         // the source of each declaration, by its name in the outline
}

func outline(public []*types.Package) (string, error) {
	o := &outliner{map[string]*types.Package{}, map[string]string{}, map[string]string{}}
	for _, pkg := range public {
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				o.declare(pkg.Scope().Lookup(name))
			}
		}
	}
	var source strings.Builder
	source.WriteString("// Written by `make renew-released`. See outline_test.go.\n\npackage api\n\n")
	for _, alias := range slices.Sorted(maps.Keys(o.imports)) {
		fmt.Fprintf(&source, "import %s %q\n", alias, o.imports[alias])
	}
	for _, name := range slices.Sorted(maps.Keys(o.declared)) {
		source.WriteString("\n" + o.declared[name] + "\n")
	}
	formatted, err := format.Source([]byte(source.String()))
	return string(formatted), err
}

var (
	notInName  = regexp.MustCompile(`\W`)
	ownType    = regexp.MustCompile(`<([^<>]+)>\.(\w+)`) // as marked by outliner.text
	madeUpName = regexp.MustCompile(`#\w+ `)             // what the compiler calls some unnamed results
)

// outlineName is exported only if an outside program can name the object.
func outlineName(object types.Object) string {
	folder := strings.TrimPrefix(object.Pkg().Path(), module+"/")
	if folder == module {
		folder = pathpkg.Base(module)
	}
	name := notInName.ReplaceAllString(folder, "_") + "_" + object.Name()
	if !object.Exported() || isInternal(object.Pkg().Path()) {
		return name
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

// text writes a type, and declares each of this module's types that it mentions.
func (o *outliner) text(t types.Type) string {
	marked := types.TypeString(t, func(pkg *types.Package) string {
		if strings.HasPrefix(pkg.Path(), module) {
			o.packages[pkg.Path()] = pkg
			return "<" + pkg.Path() + ">"
		}
		alias := notInName.ReplaceAllString(pkg.Path(), "_")
		o.imports[alias] = pkg.Path()
		return alias
	})
	return ownType.ReplaceAllStringFunc(marked, func(mark string) string {
		parts := ownType.FindStringSubmatch(mark)
		return o.declare(o.packages[parts[1]].Scope().Lookup(parts[2]))
	})
}

// declare adds an object to the outline, once, and returns its name there.
func (o *outliner) declare(object types.Object) string {
	name := outlineName(object)
	if _, begun := o.declared[name]; !begun {
		o.declared[name] = "" // a type may mention itself
		o.declared[name] = o.declaration(name, object)
	}
	return name
}

func (o *outliner) declaration(name string, object types.Object) string {
	switch object := object.(type) {
	case *types.Const:
		value := object.Val().ExactString()
		if object.Name() == "Version" {
			value = "1" // the number of a stored format is meant to rise
		}
		if basic, ok := object.Type().(*types.Basic); ok && basic.Info()&types.IsUntyped != 0 {
			return "const " + name + " = " + value
		}
		return "const " + name + " " + o.text(object.Type()) + " = " + value
	case *types.Func:
		return "func " + name + o.signature(object)
	case *types.TypeName:
		if object.IsAlias() {
			return "type " + name + " = " + o.text(types.Unalias(object.Type()))
		}
		return o.namedType(name, object.Type().(*types.Named))
	}
	return "var " + name + " " + o.text(object.Type())
}

func (o *outliner) signature(f types.Object) string {
	return madeUpName.ReplaceAllString(strings.TrimPrefix(o.text(f.Type()), "func"), "")
}

// namedType declares a type with its exported methods, promoted ones included.
func (o *outliner) namedType(name string, t *types.Named) string {
	declared, receiver := name, name
	if t.TypeParams().Len() > 0 {
		var constrained, bare []string
		for p := range t.TypeParams().TypeParams() {
			constrained = append(constrained, p.String()+" "+o.text(p.Constraint()))
			bare = append(bare, p.String())
		}
		declared += "[" + strings.Join(constrained, ", ") + "]"
		receiver += "[" + strings.Join(bare, ", ") + "]"
	}
	source := "type " + declared + " "
	switch underlying := t.Underlying().(type) {
	case *types.Interface:
		return source + o.text(underlying)
	case *types.Struct:
		source += o.structType(name, t)
	default:
		source += o.text(underlying)
	}
	for _, method := range typeutil.IntuitiveMethodSet(t, nil) {
		if !method.Obj().Exported() {
			continue
		}
		star := ""
		if _, byPointer := method.Recv().(*types.Pointer); byPointer {
			star = "*"
		}
		source += "\nfunc (" + star + receiver + ") " + method.Obj().Name() + o.signature(method.Obj())
	}
	return source
}

// structType keeps a struct's exported fields, and whether == works on it.
// Promoted fields go in an embedded struct, since a literal cannot name them.
func (o *outliner) structType(name string, t *types.Named) string {
	var direct, promoted string
	for _, fieldName := range fieldNames(t, map[types.Type]bool{}) {
		object, index, _ := types.LookupFieldOrMethod(t, true, nil, fieldName)
		if _, isField := object.(*types.Var); !isField {
			continue // it is hidden by a method, or ambiguous
		}
		line := fieldName + " *struct{} // opaque\n"
		if !slices.Contains(opaque, name+"."+fieldName) {
			line = fieldName + " " + o.text(object.Type()) + "\n"
		}
		if len(index) == 1 {
			direct += line
		} else {
			promoted += line
		}
	}
	if promoted != "" {
		o.declared["promoted_"+name] = "type promoted_" + name + " struct {\n" + promoted + "}"
		direct += "promoted_" + name + "\n"
	}
	if t.TypeParams().Len() == 0 && !types.Comparable(t) {
		direct += "_ [0]func() // not comparable\n"
	}
	return "struct {\n" + direct + "}"
}

// fieldNames lists the exported fields of a struct and of those that it embeds, sorted.
func fieldNames(t types.Type, seen map[types.Type]bool) (names []string) {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	fields, ok := t.Underlying().(*types.Struct)
	if !ok || seen[t] {
		return nil
	}
	seen[t] = true
	for field := range fields.Fields() {
		if field.Exported() {
			names = append(names, field.Name())
		}
		if field.Embedded() {
			names = append(names, fieldNames(field.Type(), seen)...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
