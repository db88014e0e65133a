package holdout

import (
	"bytes"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
)

// The draws and slots were worked out with Python's hashlib. If they changed, an upgrade would move visitors between groups.
func TestAssignIsFixedForGood(t *testing.T) {
	for _, c := range []struct {
		client string
		draw   float64
		slot   uint32
	}{
		{"192.0.2.1", 0.4840, 277}, {"192.0.2.9", 0.0136, 2750}, {"alice", 0.5622, 101285},
		{"2001:db8:1:2::1", 0.4169, 10519}, {"2001:db8:1:2:9c1e:77ff:fe03:5a5a", 0.4169, 10519},
	} {
		if below, above := Assign(c.client, c.draw-1e-4), Assign(c.client, c.draw+1e-4); below != (Visitor{Hinted, c.slot}) || above != (Visitor{HeldOut, c.slot}) {
			t.Errorf("%+v: got %v just below its draw, and %v just above", c, below, above)
		}
	}
}

func TestAssignHoldsOutTheShareOfNeighbouringAddresses(t *testing.T) {
	for _, form := range []string{"10.%d.%d.%d", "2001:%x:%x:%x::1"} {
		held := 0
		for i := range 400_000 {
			held += count(Assign(fmt.Sprintf(form, i>>16, i>>8&255, i&255), 0.1).Group == HeldOut)
		}
		if held < 39_430 || held > 40_570 { // three standard deviations
			t.Errorf("%s: %d of 400,000 are held out", form, held)
		}
	}
}

func TestParseView(t *testing.T) {
	for report, want := range map[string]View{
		`{"kind":"foreground","source":"prefetch","ms":212,"group":"holdout"}`: {Foreground, Prefetch, 212 * time.Millisecond, new(HeldOut)},
		`{"kind":"history","source":"cache","ms":0,"later":[1]}`:               {History, Cache, 0, nil},
		`{"kind":"background","source":"network","ms":9223372036854775807}`:    {Background, Network, time.Minute, nil},
	} {
		if got, err := ParseView([]byte(report)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", report, got, err)
		}
	}
	const start = `{"kind":"foreground","source":"network"`
	for _, report := range []string{
		"", "null", "[]", start + "}", start + `,"ms":-1}`, start + `,"ms":1e99}`, start + `,"ms":"1"}`, start + `,"ms":1}{}`,
		start + `,"ms":1,"group":"both"}`, start + `,"ms":1,"group":7}`, start + `,"ms":1}` + strings.Repeat(" ", MaxReport),
		`{"kind":"foreground","source":"magic","ms":1}`, `{"source":"cache","ms":1}`,
	} {
		if got, err := ParseView([]byte(report)); err == nil {
			t.Errorf("%s: got %+v", report, got)
		}
	}
}

// FuzzParseView checks that whatever is accepted leaves a tally that can be stored and read again.
func FuzzParseView(f *testing.F) {
	f.Add([]byte(`{"kind":"foreground","source":"prerender","ms":70000,"group":"holdout"}`))
	f.Fuzz(func(t *testing.T, report []byte) {
		view, err := ParseView(report)
		if err != nil {
			return
		}
		if view.PageTime < 0 || view.PageTime > MaxPageTime || view.Told != nil && *view.Told >= Groups {
			t.Fatalf("got %+v", view)
		}
		tally := NewTally("fuzz", 0.5, time.Time{})
		tally.AddView(Visitor{}, view)
		if _, err := Read(bytes.NewReader(stored(t, tally))); err != nil {
			t.Fatal(err)
		}
	})
}

func stored(t *testing.T, tally *Tally) []byte {
	var text bytes.Buffer
	if err := tally.Write(&text); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

func sample(t testing.TB) string {
	text, err := os.ReadFile("testdata/v1.holdout")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestVersion1OpensWhole(t *testing.T) {
	tally, err := Read(strings.NewReader(sample(t)))
	if err != nil {
		t.Fatal(err)
	}
	want := [Groups]GroupTotal{
		{1, Sums{31, 482000, 9, 2750, 4, 2, 1}, Sums{Requests: 5, Bytes: 7100}},
		{1, Sums{Requests: 12, Bytes: 160300, Views: 3, PageMs: 1840}, Sums{}},
	}
	if got := tally.Estimate().Totals; got != want || tally.Share != 0.1 || tally.Until.Sub(tally.From) != 25*time.Hour+30*time.Minute {
		t.Errorf("got %+v of %+v", got, tally)
	}
	if got := string(stored(t, tally)); got != sample(t) {
		t.Errorf("it is written again as\n%s", got)
	}
}

func TestADamagedFileIsRefusedByLine(t *testing.T) {
	last := `{"group":"holdout","slot":2750,"requests":12,"bytes":160300,"views":3,"page_ms":1840}`
	for _, c := range [][3]string{
		{sample(t), "", "line 1: this is not a file"},
		{`"version":1`, `"version":2`, "line 1: the format is version 2"},
		{`"share":0.1`, `"share":10`, "line 1: there must be"},
		{last, "", "ends after 2 rows"},
		{last, last[:30], "line 4: unexpected end"},
		{last, strings.Repeat(" ", 2000), "line 4: bufio.Scanner: token too long"},
		{"109190", "277", "line 3: slot 277 of the group hinted has had"},
		{"109190", "131072", "line 3: a row needs"},
		{`"group":"holdout",`, "", "line 4: a row needs"},
		{"7100", "-7100", "line 3: the sum -7100"},
		{`"views":9`, `"views":5`, "line 2: the sums are more than 5 views"},
	} {
		if _, err := Read(strings.NewReader(strings.Replace(sample(t), c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample(f))
	f.Fuzz(func(t *testing.T, text string) {
		tally, err := Read(strings.NewReader(text))
		if err != nil {
			return
		}
		e := tally.Estimate()
		if _, more := e.Judge(0.1); more < 0 || e.Visitors() < 0 {
			t.Errorf("%d visitors, and %d more", e.Visitors(), more)
		}
	})
}

func TestReplicasAddUpToOneSurrogate(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2026, 3, n, 0, 0, 0, 0, time.UTC) }
	one := NewTally("a", 0.3, day(1)).Snapshot(day(9))
	replicas := [2]*Tally{NewTally("a", 0.3, day(2)).Snapshot(day(8)), NewTally("b", 0.3, day(1)).Snapshot(day(9))}
	for i := range 1000 {
		v := Assign(fmt.Sprint("client ", i%77), 0.3) // each comes to both replicas
		for _, tally := range []*Tally{one, replicas[i%2]} {
			tally.AddResponse(v, 100)
			tally.AddView(v, View{Foreground, Sources[i%4], time.Duration(i) * time.Millisecond, new(Hinted)})
		}
	}
	if err := replicas[0].Merge(replicas[1]); err != nil || !reflect.DeepEqual(replicas[0], one) {
		t.Errorf("%v; merged:\n%s", err, stored(t, replicas[0]))
	}
	if err := one.Merge(NewTally("c", 0.2, day(1))); err == nil {
		t.Error("tallies of different shares were merged")
	}
}
