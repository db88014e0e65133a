package scenario

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/support/suggest"
)

// maxFaults is how many mistakes one error lists.
const maxFaults = 10

// decoder writes layers of YAML over a Scenario: the file, each --set, a run's
// overrides. A layer changes only what it names, and that is the whole of
// merging. Slices, maps and pointers are replaced and never written through.
type decoder struct {
	places  map[string]place // where each key was last written
	classes []*node          // wait until what they inherit is settled
	faults  []error
}

// slot is a value to be decoded into.
type slot struct {
	key     string // in full
	value   reflect.Value
	initial reflect.Value // what null restores
	isPath  bool
}

func (s slot) field(f field) slot {
	return slot{join(s.key, f.key), s.value.FieldByIndex(f.index), s.initial.FieldByIndex(f.index), f.path != ""}
}

func (d *decoder) fail(at place, key, format string, args ...any) {
	if len(d.faults) < maxFaults {
		d.faults = append(d.faults, located(at, key, fmt.Errorf(format, args...)))
	}
}

func located(at place, key string, err error) error {
	if key == "" {
		return fmt.Errorf("%v: %w", at, err)
	}
	return fmt.Errorf("%v: %s: %w", at, shorten(key), err)
}

func shorten(text string) string {
	if len(text) > 100 {
		return strings.ToValidUTF8(text[:100], "") + "..."
	}
	return text
}

// decodeLayers gives the scenario that the layers describe, unchecked.
func decodeLayers(file place, version int, layers []*node) (Run, error) {
	sc := defaultsOf(version)
	d := &decoder{places: map[string]place{"": file}}
	for _, layer := range layers {
		if layer.shape != null {
			d.decode(layer, slot{value: reflect.ValueOf(sc).Elem(), initial: reflect.ValueOf(defaultsOf(version)).Elem()})
		}
	}
	classes := slot{key: "clients.classes", value: reflect.ValueOf(&sc.Clients.Classes).Elem()}
	for _, layer := range d.classes {
		d.decodeList(layer, classes, reflect.ValueOf(sc.Clients.newClass()))
	}
	return Run{Scenario: sc, places: d.places}, errors.Join(d.faults...)
}

func (d *decoder) decode(n *node, s slot) {
	if s.key != "" {
		d.places[s.key] = n.place
	}
	faults := len(d.faults)
	switch t := s.value.Type(); {
	case t == classesType:
		d.classes = append(d.classes, n)
	case n.shape == null:
		if s.value.Set(s.initial); s.key == "clients" {
			d.classes = nil
		}
	case s.key == lifetimeKey && n.shape == scalar:
		d.decodeLifetime(n, s)
	case t == predictorType:
		d.decodePredictor(n, s)
	case t == linkType:
		d.decodeLink(n, s)
	case isDist(t):
		d.decodeDist(n, s)
	case t == cacheType && n.shape == scalar:
		d.decodeSection(wrap(n, "size"), s)
	case t.Kind() == reflect.Pointer:
		d.decodePointer(n, s)
	case t.Kind() == reflect.Slice:
		d.decodeList(n, s, fresh(t.Elem()))
	case isSection(t):
		d.decodeSection(n, s)
	case n.shape != scalar:
		d.fail(n.place, s.key, "takes a single value, not a list or a block")
	case s.isPath:
		s.value.SetString(n.path())
	default:
		if err := parseScalar(n.text, s.value); err != nil {
			d.fail(n.place, s.key, "%w", err)
		}
	}
	if zeroMeansDefault(s.key) && n.shape == scalar && s.value.IsZero() && len(d.faults) == faults {
		d.fail(n.place, s.key, "must be more than 0; leave it out for its default")
	}
}

// wrap gives the block that holds only n, under key.
func wrap(n *node, key string) *node {
	item := *n
	item.key = key
	return &node{place: n.place, shape: block, items: []*node{&item}}
}

// path reads a scalar as a path. "-" is standard input.
func (n *node) path() string {
	if n.text == "" || n.text == "-" || filepath.IsAbs(n.text) {
		return n.text
	}
	return filepath.Join(n.dir, n.text)
}

func (d *decoder) decodePointer(n *node, s slot) {
	t := s.value.Type().Elem()
	if isSection(t) && n.shape == scalar && n.text == "none" {
		s.value.SetZero()
		return
	}
	target := fresh(t)
	if !s.value.IsNil() {
		target.Set(s.value.Elem())
	}
	d.decode(n, slot{s.key, target, fresh(t), s.isPath})
	s.value.Set(target.Addr())
}

func (d *decoder) decodeSection(n *node, s slot) {
	t := s.value.Type()
	if n.shape != block {
		d.fail(n.place, s.key, "must be a block of keys (%s)", strings.Join(keysOf(t), ", "))
		return
	}
	fields := fieldsOf(t)
	for _, item := range n.items {
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == item.key })
		if i < 0 {
			d.fail(item.place, join(s.key, item.key), "unknown key; %s", adviseKey(item.key, keysOf(t)))
			continue
		}
		d.decode(item, s.field(fields[i]))
		for _, rival := range fields {
			if rival.group == "" || rival.group != fields[i].group || rival.key == item.key || item.isEmpty() {
				continue
			}
			if other := n.get(rival.key); other != nil && !other.isEmpty() {
				d.fail(other.place, s.key, "give %s or %s, not both", item.key, rival.key)
				return
			}
			s.value.FieldByIndex(rival.index).SetZero()
		}
	}
}

func (n *node) isEmpty() bool {
	return n.shape == null || n.shape == list && len(n.items) == 0 || n.shape == scalar && (n.text == "" || n.text == "none")
}

// adviseKey also knows a right key in the wrong section.
func adviseKey(wrong string, valid []string) string {
	advice := suggest.Hint(wrong, valid)
	for _, key := range allKeys("", scenarioType) {
		if section, found := strings.CutSuffix(key, "."+wrong); found {
			return advice + "; there is a " + strconv.Quote(wrong) + " under " + section
		}
	}
	return advice
}

// decodeList takes a list, which sets the length and merges sections entry by
// entry; or a block of indexes, which leaves the other entries; or one entry.
func (d *decoder) decodeList(n *node, s slot, initial reflect.Value) {
	old, items := s.value, n.items
	indexed := n.shape == block && len(items) > 0 && strings.Trim(items[0].key, "-0123456789") == ""
	switch {
	case n.shape == null || n.shape == scalar && n.text == "none":
		items = nil
	case n.shape != list && !indexed:
		items = []*node{n}
	}
	entries := reflect.Zero(old.Type())
	if indexed {
		entries = reflect.AppendSlice(entries, old)
	} else if isSection(initial.Type()) {
		entries = reflect.AppendSlice(entries, old.Slice(0, min(old.Len(), len(items))))
	}
	for i, item := range items {
		if indexed {
			var err error
			if i, err = strconv.Atoi(item.key); err != nil || i < 0 || i > entries.Len() {
				d.fail(item.place, join(s.key, item.key), "no such entry: the list has %d, counted from 0", entries.Len())
				continue
			}
		}
		if i == entries.Len() {
			entries = reflect.Append(entries, initial)
		}
		d.decode(item, slot{join(s.key, strconv.Itoa(i)), entries.Index(i), initial, s.isPath})
	}
	s.value.Set(entries)
}
