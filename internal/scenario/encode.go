package scenario

import (
	"bytes"
	"encoding"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
)

// YAML writes the plan with its defaults filled in and its paths absolute.
// Parse gives the same runs from it. Sweep is left out.
func (p *Plan) YAML() []byte {
	root := encode(reflect.ValueOf(*p.Scenario), reflect.ValueOf(*defaultsOf(p.Scenario.Version)), true)
	if p.compared {
		compare := &yaml.Node{Kind: yaml.MappingNode}
		for _, run := range p.Runs[1:] {
			addKey(compare, run.Name, encode(reflect.ValueOf(*run.Scenario), reflect.ValueOf(p.Scenario.under(run.Scenario)), false))
		}
		addKey(root, compareKey, compare)
	}
	return render(root)
}

// YAML writes one run's settings as Plan.YAML does.
func (s *Scenario) YAML() []byte {
	return render(encode(reflect.ValueOf(*s), reflect.ValueOf(*defaultsOf(s.Version)), true))
}

// under is what a run's overrides apply to once s has been written out: s, but
// with its classes inheriting from the run's clients.
func (s *Scenario) under(run *Scenario) Scenario {
	base := *s
	base.Clients.Classes = nil
	if len(s.Clients.Classes) > 0 {
		written := render(encodeList(reflect.ValueOf(s.Clients.Classes), reflect.Zero(classesType), reflect.ValueOf(s.Clients.newClass()), false))
		if layer, err := parseTree(place{}, written); err == nil { // or else the whole is past a limit too
			d := decoder{places: map[string]place{}}
			d.decodeList(layer, slot{value: reflect.ValueOf(&base.Clients.Classes).Elem()}, reflect.ValueOf(run.Clients.newClass()))
		}
	}
	return base
}

func render(root *yaml.Node) []byte {
	var b bytes.Buffer
	encoder := yaml.NewEncoder(&b)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		panic(err) // the nodes are ours and the writer is memory
	}
	return b.Bytes()
}

func addKey(block *yaml.Node, key string, value *yaml.Node) {
	block.Content = append(block.Content, stringNode(key), value)
}

func plainNode(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

// stringNode is quoted wherever YAML would not read the same text back.
func stringNode(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	if tag := n.ShortTag(); tag == "!!null" || tag == "!!merge" || text == "<<" || fmt.Sprintf("%q", text) != `"`+text+`"` {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

// encode gives the layer that turns base into v. If full, it also has the keys
// that change nothing.
func encode(v, base reflect.Value, full bool) *yaml.Node {
	switch t := v.Type(); {
	case t == predictorType:
		return encodePredictor(v.Interface().(Predictor), base.Interface().(Predictor))
	case t == linkType:
		return encodeLink(v, base)
	case isDist(t):
		return encodeDist(v, base)
	case t.Kind() == reflect.Pointer && v.IsNil() && isSection(t.Elem()):
		return plainNode("none")
	case t.Kind() == reflect.Pointer && v.IsNil():
		return plainNode("null")
	case t.Kind() == reflect.Pointer && base.IsNil():
		return encode(v.Elem(), fresh(t.Elem()), full)
	case t.Kind() == reflect.Pointer:
		return encode(v.Elem(), base.Elem(), full)
	case t.Kind() == reflect.Slice:
		return encodeList(v, base, fresh(t.Elem()), full)
	case isSection(t):
		return encodeSection(v, base, full)
	}
	if m, ok := v.Interface().(encoding.TextMarshaler); ok {
		text, _ := m.MarshalText() // what was parsed can be written
		return stringNode(string(text))
	}
	return stringNode(fmt.Sprint(v.Interface()))
}

func encodeSection(v, base reflect.Value, full bool) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode}
	for _, f := range fieldsOf(v.Type()) {
		value, was := v.FieldByIndex(f.index), base.FieldByIndex(f.index)
		switch same := reflect.DeepEqual(value.Interface(), was.Interface()); {
		case same && (!full || f.omitEmpty && value.IsZero()):
		case same && f.typ == reflect.TypeFor[link.Handshake]() && v.FieldByName("TLS").IsZero(): // it says nothing without TLS
		case v.Type() == reflect.TypeFor[Origin]() && f.key == "lifetime":
			addKey(n, f.key, encodeLifetime(v.Interface().(Origin)))
		case f.typ == classesType:
			clients := v.Interface().(Clients)
			addKey(n, f.key, encodeList(value, was, reflect.ValueOf(clients.newClass()), false))
		default:
			addKey(n, f.key, encode(value, was, full))
		}
	}
	return n
}

func encodeList(v, base, initial reflect.Value, full bool) *yaml.Node {
	n := &yaml.Node{Kind: yaml.SequenceNode}
	for i := range v.Len() {
		was := initial
		if i < base.Len() && isSection(initial.Type()) {
			was = base.Index(i)
		}
		n.Content = append(n.Content, encode(v.Index(i), was, full))
	}
	return n
}

func encodeDist(v, base reflect.Value) *yaml.Node {
	mean := v.FieldByName("Mean")
	if v.FieldByName("Kind").IsZero() && v.FieldByName("Max").IsZero() {
		return encode(mean, mean, true)
	}
	n := encodeSection(v, base, true)
	n.Style = yaml.FlowStyle
	if v.FieldByName("Kind").Interface() != base.FieldByName("Kind").Interface() {
		n.Content = encodeSection(v, reflect.Zero(v.Type()), true).Content // another kind starts afresh
	}
	return n
}

func encodeLink(v, base reflect.Value) *yaml.Node {
	spec := v.Interface().(link.Spec)
	if spec == (link.Spec{}) {
		return plainNode("ideal")
	}
	if preset, _ := link.Preset(spec.Preset); spec == preset {
		return plainNode(spec.Preset)
	}
	n, all := &yaml.Node{Kind: yaml.MappingNode}, encodeSection(v, base, true).Content
	for pair := range slices.Chunk(all, 2) {
		// A preset gives the numbers, and numbers would drop its name.
		if key := pair[0].Value; slices.Contains(besidePreset, key) || (key == "preset") == (spec.Preset != "") {
			n.Content = append(n.Content, pair...)
		}
	}
	return n
}

func encodePredictor(p, base Predictor) *yaml.Node {
	if p.Name == "" {
		return plainNode("none")
	}
	n := &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}
	addKey(n, "name", stringNode(p.Name))
	for _, key := range slices.Sorted(maps.Keys(p.Params)) {
		addKey(n, key, stringNode(p.Params[key]))
	}
	for _, key := range slices.Sorted(maps.Keys(base.Params)) {
		if _, kept := p.Params[key]; !kept && base.Name == p.Name {
			addKey(n, key, plainNode("null"))
		}
	}
	return n
}
