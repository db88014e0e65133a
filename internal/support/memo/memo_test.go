package memo

import (
	"strconv"
	"strings"
	"testing"
)

func TestAMemoNeverGivesAnotherKeysValue(t *testing.T) {
	var m Table[string]
	hits, long := 0, strings.Repeat("x", 100)
	for i := range 20000 {
		for _, key := range []string{strconv.Itoa(i % 5000), long[:i%100]} { // prefixes share an address
			m.Put(key, key)
			for _, asked := range []string{key, long[:50], ""} {
				if got, ok := m.Get(asked); ok && got != asked {
					t.Fatalf("%q gives %q", asked, got)
				} else if ok {
					hits++
				}
			}
		}
	}
	if hits < 30000 {
		t.Errorf("only %d hits", hits)
	}
}
