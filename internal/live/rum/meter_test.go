package rum

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestNothingIsLostWhileASaveIsUnderWay(t *testing.T) {
	file := filepath.Join(t.TempDir(), "site.holdout")
	m, err := New(0.5, file, nil)
	if err != nil {
		t.Fatal(err)
	}
	save := func() {
		if err := m.Save(); err != nil {
			t.Error(err)
		}
	}
	var all sync.WaitGroup
	for i := range 20 {
		all.Go(func() {
			for range 25 {
				r := httptest.NewRequest(http.MethodPost, reportPath, strings.NewReader(`{"kind":"foreground","source":"cache","ms":7}`))
				m.Serve(httptest.NewRecorder(), r, fmt.Sprint(i))
				m.Place(fmt.Sprint(i), r).Count(100)
			}
		})
	}
	save()
	all.Wait()
	save()
	tally, err := Load(file)
	if err != nil {
		t.Fatal(err)
	}
	if got := tally.Estimate().Totals; got[0].PageMs+got[1].PageMs != 3500 || got[0].Bytes+got[1].Bytes != 50_000 {
		t.Errorf("got %+v", got)
	}
}
