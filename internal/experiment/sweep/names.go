package sweep

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// names gives each setting a short name, such as "dg, threshold 0.2".
func (o *outline) names() []string {
	names := make([]string, len(o.Settings))
	compared := o.compared()
	for i, s := range o.Settings {
		var parts []string
		if compared || s.Oracle {
			parts = append(parts, s.Run)
		}
		for k, value := range s.Values {
			parts = append(parts, Phrase(o.Keys, k, value))
		}
		names[i] = cmp.Or(strings.Join(parts, ", "), s.Run)
	}
	return names
}

// compared reports whether settings come from several runs under compare.
func (o *outline) compared() bool {
	return len(o.Settings) > 1 && !o.Settings[1].Oracle && o.Settings[0].Run != o.Settings[1].Run &&
		slices.Equal(o.Settings[0].Values, o.Settings[1].Values)
}

// ShortKey is the shortest ending of keys[k] that no other key has: "threshold"
// for surrogate.predictor.threshold.
func ShortKey(keys []string, k int) string {
	parts := strings.Split(strings.TrimSuffix(keys[k], ".name"), ".")
	for n := 1; n < len(parts); n++ {
		end := strings.Join(parts[len(parts)-n:], ".")
		if !slices.ContainsFunc(keys, func(other string) bool {
			return other != keys[k] && strings.HasSuffix("."+strings.TrimSuffix(other, ".name"), "."+end)
		}) {
			return end
		}
	}
	return strings.Join(parts, ".")
}

// Phrase is a value after its short key, as in "threshold 0.2". A predictor's
// name needs no key.
func Phrase(keys []string, k int, value string) string {
	var block map[string]json.RawMessage
	if json.Unmarshal([]byte(value), &block) == nil && len(block) > 0 {
		var words []string
		for _, key := range slices.Sorted(maps.Keys(block)) {
			if text := strings.Trim(string(block[key]), `"`); key == "name" {
				words = slices.Insert(words, 0, text)
			} else {
				words = append(words, key+" "+text)
			}
		}
		value = strings.Join(words, " ")
	}
	if key := ShortKey(keys, k); key != "predictor" {
		return key + " " + value
	}
	return value
}

// groupName is the values that the settings of a group share and others lack.
func (o *outline) groupName(group int) string {
	var members []label
	for _, s := range o.Settings {
		if s.Group == group && !s.Oracle {
			members = append(members, s)
		}
	}
	var parts []string
	for k := range o.Keys {
		differs := func(s label) bool { return !s.Oracle && s.Values[k] != members[0].Values[k] }
		if len(members) > 0 && !slices.ContainsFunc(members, differs) && slices.ContainsFunc(o.Settings, differs) {
			parts = append(parts, Phrase(o.Keys, k, members[0].Values[k]))
		}
	}
	return strings.Join(parts, ", ")
}
