package scenario

import (
	"encoding"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// The structs of this package are the schema. To add a key, add a field:
//
//	yaml:"name,omitempty,inline"  its key, as yaml.v3 reads the tag
//	path:"true"                   a path, or paths, relative to where it is written; must exist
//	oneof:"group"                 giving this key clears the group's others
//
// A section behind a pointer or in a list gets SetDefaults called when it is
// made. Any struct may have check(checker), or Check() error. No number may be
// negative.
type defaulter interface{ SetDefaults() }

type field struct {
	key       string
	index     []int
	typ       reflect.Type
	omitEmpty bool
	path      string
	group     string
}

var fieldCache sync.Map // reflect.Type to []field

func fieldsOf(t reflect.Type) []field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]field)
	}
	var fields []field
	for i := range t.NumField() {
		f := t.Field(i)
		key, options, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		switch {
		case options == "inline":
			for _, inner := range fieldsOf(f.Type) {
				inner.index = append([]int{i}, inner.index...)
				fields = append(fields, inner)
			}
		case key != "" && key != "-":
			fields = append(fields, field{key, []int{i}, f.Type, options == "omitempty", f.Tag.Get("path"), f.Tag.Get("oneof")})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

var (
	scenarioType  = reflect.TypeFor[Scenario]()
	predictorType = reflect.TypeFor[Predictor]()
	linkType      = reflect.TypeFor[link.Spec]()
	cacheType     = reflect.TypeFor[Cache]()
	classesType   = reflect.TypeFor[[]Class]()
)

func isDist(t reflect.Type) bool {
	return t.PkgPath() == reflect.TypeFor[Delay]().PkgPath() && t.Kind() == reflect.Struct
}

// isSection tells a struct with keys from one that is written as a single value.
func isSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && !reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// fresh is a new section or list entry, with its defaults.
func fresh(t reflect.Type) reflect.Value {
	v := reflect.New(t)
	if d, ok := v.Interface().(defaulter); ok {
		d.SetDefaults()
	}
	return v.Elem()
}

func keysOf(t reflect.Type) []string {
	var keys []string
	for _, f := range fieldsOf(t) {
		keys = append(keys, f.key)
	}
	switch t {
	case linkType:
		keys = append(keys, "rate")
	case reflect.TypeFor[Sweep]():
		keys = append(keys, "grid")
	case scenarioType:
		keys = append(keys, compareKey, sweepKey)
	}
	return keys
}

// allKeys lists the full name of every key under t, with N for a list's index.
// It does not look inside links, distributions and predictors.
func allKeys(prefix string, t reflect.Type) []string {
	switch {
	case t.Kind() == reflect.Pointer:
		return allKeys(prefix, t.Elem())
	case t.Kind() == reflect.Slice:
		return allKeys(join(prefix, "N"), t.Elem())
	case !isSection(t) || isDist(t) || t == linkType:
		return nil
	}
	var keys []string
	for _, f := range fieldsOf(t) {
		keys = slices.Concat(keys, []string{join(prefix, f.key)}, allKeys(join(prefix, f.key), f.typ))
	}
	return keys
}

func join(prefix, key string) string {
	if prefix == "" || key == "" {
		return prefix + key
	}
	return prefix + "." + key
}
