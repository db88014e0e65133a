package request

import (
	"net/http"
	"slices"
)

// Field is one line of a header. Name is in canonical form.
type Field struct{ Name, Value string }

// Fields is a header as a list, in order of name. Unlike an http.Header, it can
// be filled again and again without allocating.
type Fields []Field

// FieldsOf lists the fields of h.
func FieldsOf(h http.Header) Fields {
	fields := make(Fields, 0, len(h))
	for name, values := range h {
		for _, value := range values {
			fields.Add(name, value)
		}
	}
	return fields
}

// Add adds a field, after any others of its name.
func (f *Fields) Add(name, value string) {
	list := append(*f, Field{})
	i := len(list) - 1
	for ; i > 0 && sortsAfter(list[i-1].Name, name); i-- {
		list[i] = list[i-1]
	}
	list[i], *f = Field{name, value}, list
}

// Set puts a field in the place of all of its name.
func (f *Fields) Set(name, value string) {
	*f = slices.DeleteFunc(*f, func(old Field) bool { return old.Name == name })
	f.Add(name, value)
}

// sortsAfter is a > b. Most names differ in their first letter, which spares a call.
func sortsAfter(a, b string) bool {
	if a != "" && b != "" && a[0] != b[0] {
		return a[0] > b[0]
	}
	return a > b
}
