package audience

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
	"github.com/prefetchlab/prefetchlab/trace"
)

// realLogs are four sites' logs, with a rough count of their page views by an independent rule.
var realLogs = []struct {
	name       string
	roughViews int
}{{"courses-2015.log.gz", 4839}, {"inn-2016.log.gz", 5564}, {"blog-2012.log.gz", 5314}, {"blog-2013.log.gz", 873}}

// judged is what a Sorting made of one line of a log.
type judged struct{ person, pageView bool }

// numbered gives a log with each line's number before its address, as in 17=192.0.2.1.
func numbered(t *testing.T, name string) []byte {
	t.Helper()
	f, err := os.Open(testkit.Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	unzipped, err := gzip.NewReader(f)
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(unzipped)
	if err != nil {
		t.Fatal(err)
	}
	var out []byte
	n := 0
	for line := range bytes.Lines(text) {
		n++
		out = append(fmt.Appendf(out, "%d=", n), line...)
	}
	return out
}

// judgeLog sorts a real log twice: whole, and without Referer and User-Agent.
func judgeLog(t *testing.T, name string) (sortings [2]*Sorting, byLine [2]map[int]judged) {
	t.Helper()
	whole, stripped := NewCensus(scenario.Workload{}), NewCensus(scenario.Workload{})
	var numbers []int
	account, err := trace.Read(t.Context(), []string{"-"}, trace.Options{Stdin: bytes.NewReader(numbered(t, name))}, func(logged *trace.Request) bool {
		r := *logged
		number, address, _ := strings.Cut(r.Client, "=")
		n, _ := strconv.Atoi(number)
		numbers, r.Client = append(numbers, n), address
		whole.Add(&r)
		r.Referer, r.UserAgent = "", ""
		return stripped.Add(&r)
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, census := range []*Census{whole, stripped} {
		s, err := census.Sort(account)
		if err != nil {
			t.Fatal(err)
		}
		sortings[i], byLine[i] = s, map[int]judged{}
		next := make([]int, len(s.Visitors))
		for n, who := range s.order {
			v := &s.Visitors[who]
			person := v.Kind == scenario.Person
			byLine[i][numbers[n]] = judged{person, person && v.lines[next[who]].isView()}
			next[who]++
		}
	}
	return sortings, byLine
}

// labelsOf reads one log's rows of a file of testdata, as line number to label.
func labelsOf(t *testing.T, half, file, log string) map[int]bool {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", half, file))
	if err != nil {
		t.Fatal(err)
	}
	labels := map[int]bool{}
	for row := range strings.Lines(string(text)) {
		if cells := strings.Fields(row); cells[0] == log {
			n, _ := strconv.Atoi(cells[1])
			labels[n] = cells[2] == "yes"
		}
	}
	return labels
}

// score counts the labels that the rules agree with.
type score struct{ agreed, all int }

func (s *score) add(agrees bool) {
	if s.all++; agrees {
		s.agreed++
	}
}

// The labels are model-labelled: see testdata/README.md. This test prints only
// totals, so that running it teaches nothing about the holdout half.
func TestAgreementWithLabelsOnRealLogs(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads 850,000 lines")
	}
	halves := []string{"tune", "holdout"}
	var people, views [2][2]score // by half, then whole or stripped
	for _, log := range realLogs {
		sortings, byLine := judgeLog(t, log.name)
		found := sortings[0].Account
		t.Logf("%s: %d people, %d page views", log.name, found.People, found.PageViews)
		if ratio := float64(found.PageViews) / float64(log.roughViews); ratio < 0.6 || ratio > 1.7 {
			t.Errorf("%s: %.2f times the rough count of page views", log.name, ratio)
		}
		for h, half := range halves {
			for stripped := range 2 {
				for n, label := range labelsOf(t, half, "visitors.tsv", log.name) {
					people[h][stripped].add(byLine[stripped][n].person == label)
				}
				for n, label := range labelsOf(t, half, "requests.tsv", log.name) {
					views[h][stripped].add(byLine[stripped][n].pageView == label)
				}
			}
		}
	}
	for h, half := range halves {
		t.Logf("%s: person or not %v, page view or not %v; without Referer and User-Agent, %v and %v", half, people[h][0], views[h][0], people[h][1], views[h][1])
	}
	// The holdout half is measured, and never required: a rule changed to pass it would be tuned on it.
	for _, s := range []score{people[0][0], views[0][0]} {
		if s.all == 0 || 100*s.agreed < 95*s.all {
			t.Errorf("agreement on %d of %d tuning labels is under 95%%", s.agreed, s.all)
		}
	}
}
