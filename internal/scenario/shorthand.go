package scenario

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
)

// The values that may be written as one word or as a block.

// decodeDist takes a fixed value, or a block. Naming another kind drops the
// parameters of the old one, all but its mean.
func (d *decoder) decodeDist(n *node, s slot) {
	mean := s.value.FieldByName("Mean")
	if n.shape == scalar {
		s.value.SetZero()
		d.decode(n, slot{key: s.key, value: mean})
		return
	}
	if name := n.get("dist"); name != nil && name.shape == scalar {
		kind := random.Kind(name.text)
		if kind == "fixed" {
			kind = random.Fixed
		}
		if field := s.value.FieldByName("Kind"); field.Interface() != kind {
			kept := reflect.ValueOf(mean.Interface())
			s.value.SetZero()
			mean.Set(kept)
			field.SetString(string(kind))
		}
		n = n.without("dist")
	}
	d.decodeSection(n, s)
}

// besidePreset are the keys of a link of which a preset says nothing.
var besidePreset = []string{"jitter", "queue", "loss", "buffer", "trace"}

// decodeLink takes a preset's name, which replaces the link, or a block.
func (d *decoder) decodeLink(n *node, s slot) {
	spec := s.value.Addr().Interface().(*link.Spec)
	if n.shape == scalar {
		*spec, n = link.Spec{}, wrap(n, "preset")
	}
	if name := n.get("preset"); name != nil {
		preset, ok := link.Preset(name.text)
		if !ok {
			d.fail(name.place, s.key, "unknown link %q; %s", shorten(name.text), suggest.Hint(name.text, link.PresetNames()))
		}
		spec.Preset, spec.Down, spec.Up, spec.RTT = preset.Preset, preset.Down, preset.Up, preset.RTT
	}
	if rate := n.get("rate"); rate != nil {
		down := reflect.ValueOf(&spec.Down).Elem()
		d.decode(rate, slot{key: join(s.key, "rate"), value: down, initial: reflect.Zero(down.Type())})
		spec.Up = spec.Down
	}
	d.decodeSection(n.without("preset", "rate"), s)
	if len(n.without("preset").without(besidePreset...).items) > 0 || spec.Preset == "ideal" {
		spec.Preset = "" // its name would mislabel the numbers
	}
}

// pathParams are the parameters of any predictor that hold a path.
var pathParams = []string{"load", "save", "dir"}

// decodePredictor takes a name, "none" or a block. Naming another predictor
// drops the parameters of the old one.
func (d *decoder) decodePredictor(n *node, s slot) {
	p := s.value.Addr().Interface().(*Predictor)
	if n.shape == scalar {
		n = wrap(n, "name")
	}
	name := n.get("name")
	switch {
	case n.shape == list || name != nil && name.shape != scalar && name.shape != null:
		d.fail(n.place, s.key, "must be a predictor's name, none, or a block with a name and parameters")
		return
	case name != nil && name.isEmpty():
		*p = Predictor{}
		return
	case name != nil && name.text != p.Name:
		*p = Predictor{Name: name.text}
		if p.Name == "exec" {
			p.Params = map[string]string{"dir": n.dir} // its command's paths are relative to the file too
		}
	}
	params := map[string]string{}
	maps.Copy(params, p.Params)
	for _, item := range n.items {
		d.places[join(s.key, item.key)] = item.place
		switch {
		case item == name:
		case item.shape == null:
			delete(params, item.key)
		case item.shape == scalar && slices.Contains(pathParams, item.key):
			params[item.key] = item.path()
		default:
			params[item.key] = item.String()
		}
	}
	if p.Params = params; len(params) == 0 {
		p.Params = nil
	}
}

// String gives a scalar's text, and anything else as JSON.
func (n *node) String() string {
	if n.shape == scalar {
		return n.text
	}
	return string(n.appendJSON(nil))
}

func (n *node) appendJSON(b []byte) []byte {
	quote := func(text string) []byte {
		quoted, _ := json.Marshal(text) // any string can be marshalled
		return quoted
	}
	switch {
	case n.shape == null:
		return append(b, "null"...)
	case n.shape == scalar && !n.quoted && json.Valid([]byte(n.text)):
		return append(b, n.text...)
	case n.shape == scalar:
		return append(b, quote(n.text)...)
	}
	brackets := "[]"
	if n.shape == block {
		brackets = "{}"
	}
	b = append(b, brackets[0])
	for i, item := range n.items {
		if i > 0 {
			b = append(b, ',')
		}
		if n.shape == block {
			b = append(append(b, quote(item.key)...), ':')
		}
		b = item.appendJSON(b)
	}
	return append(b, brackets[1])
}
