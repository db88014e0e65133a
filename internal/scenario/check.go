package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
)

// checker collects what is wrong with one section. Keys are relative to it.
type checker struct {
	run     Run
	section string
	faults  *[]error
}

func (c checker) fail(key, format string, args ...any) {
	if len(*c.faults) < maxFaults {
		*c.faults = append(*c.faults, c.run.Blame(join(c.section, key), fmt.Errorf(format, args...)))
	}
}

func within[T cmp.Ordered](c checker, key string, value, least, most T) {
	if value < least || value > most {
		c.fail(key, "%v is out of range: the limits are %v and %v", value, least, most)
	}
}

func oneOf[T ~string](c checker, key string, value T, valid ...T) {
	if slices.Contains(valid, value) {
		return
	}
	names := make([]string, len(valid))
	for i, name := range valid {
		names[i] = string(name)
	}
	c.fail(key, "unknown value %q; %s", shorten(string(value)), suggest.Hint(string(value), names))
}

// check calls the check of every section.
func (r Run) check() error {
	var faults []error
	walk("", reflect.ValueOf(r.Scenario), field{}, func(key string, v reflect.Value, _ field) {
		c := checker{r, key, &faults}
		switch section := v.Addr().Interface().(type) {
		case interface{ check(checker) }:
			section.check(c)
		case interface{ Check() error }:
			if err := section.Check(); err != nil {
				c.fail("", "%w", err)
			}
		case *link.TCP:
			checkTCP(c, section)
		case *link.Handshake:
			checkHandshake(c, section)
		case *link.Spec:
			checkLink(c, section)
		}
	})
	return errors.Join(faults...)
}

// walk visits v and every value under it, each with the field that holds it.
func walk(key string, v reflect.Value, f field, visit func(key string, v reflect.Value, f field)) {
	switch {
	case v.Kind() == reflect.Pointer:
		if !v.IsNil() {
			walk(key, v.Elem(), f, visit)
		}
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			walk(join(key, strconv.Itoa(i)), v.Index(i), f, visit)
		}
	default:
		if visit(key, v, f); isSection(v.Type()) {
			for _, inner := range fieldsOf(v.Type()) {
				walk(join(key, inner.key), v.FieldByIndex(inner.index), inner, visit)
			}
		}
	}
}
