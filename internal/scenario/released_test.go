package scenario

import (
	"reflect"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/model/link"
	"github.com/prefetchlab/prefetchlab/internal/testkit/released"
)

// acceptedKeys is allKeys, but looks inside links and distributions too.
func acceptedKeys(prefix string, t reflect.Type) (keys []string) {
	switch {
	case t.Kind() == reflect.Pointer:
		return acceptedKeys(prefix, t.Elem())
	case t.Kind() == reflect.Slice:
		return acceptedKeys(join(prefix, "N"), t.Elem())
	case !isSection(t):
		return nil
	}
	for _, key := range keysOf(t) {
		keys = append(keys, join(prefix, key))
	}
	for _, f := range fieldsOf(t) {
		keys = append(keys, acceptedKeys(join(prefix, f.key), f.typ)...)
	}
	return keys
}

func TestReleasedScenarioKeys(t *testing.T) {
	keys := append(acceptedKeys("", scenarioType), acceptedKeys(sweepKey, reflect.TypeFor[Sweep]())...)
	for _, preset := range link.PresetNames() {
		keys = append(keys, "clients.link: "+preset)
	}
	released.Names(t, "scenario-keys", keys)
}
