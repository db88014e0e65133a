package intermediary

import (
	"strconv"
	"testing"
)

func TestAFloodOfMadeUpHostsIsBoundedAndDisplacesNobody(t *testing.T) {
	var h Hosts
	for i := range MaxHosts {
		h.Place("real" + strconv.Itoa(i))
	}
	for i := range 50_000 {
		if place, _ := h.Place(strconv.Itoa(i)); place != -1 || len(h.counts) > maxCounted {
			t.Fatalf("host %d has place %d, and %d names are counted", i, place, len(h.counts))
		}
	}
	if place, isNew := h.Place("real7"); place != 7 || isNew {
		t.Errorf("a real host has place %d, new: %v", place, isNew)
	}
}
