package predictorhost

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const dgHeader = `{"format":"prefetchlab-model","version":1,"predictor":"dg"}` + "\n"

func gzipped(text string) []byte {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = z.Write([]byte(text)) // a buffer cannot fail
	z.Close()
	return b.Bytes()
}

func fileOf(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func loadDG(path string) error {
	h, err := New(scenario.Predictor{Name: "dg", Params: map[string]string{"load": path}}, Options{})
	return errors.Join(err, h.Close())
}

func TestABadModelIsRefusedWithItsFileAndCause(t *testing.T) {
	whole := gzipped(dgHeader + `{"objects":[]}`)
	for want, data := range map[string][]byte{
		"not a saved model":            []byte("127.0.0.1 - - GET /"),
		"of version 2":                 gzipped(strings.Replace(dgHeader, "1", "2", 1)),
		`saved by the predictor "ppm"`: gzipped(strings.Replace(dgHeader, "dg", "ppm", 1)),
		"damaged":                      whole[:len(whole)-3],
		"make no sense":                gzipped(dgHeader + `{"objects":[{"url":"/a","arcs":[{"total":1,"to":[7],"counts":[1]}]}]}`),
	} {
		if err := loadDG(fileOf(t, "site.model", data)); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "site.model") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := loadDG(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

const provenV1 = `{"format":"prefetchlab-urls","version":1,"min_clients":3,"urls":["/a","/b"]}` + "\n"

func TestProvenURLsOfVersion1(t *testing.T) {
	path := fileOf(t, "m"+ProvenSuffix, []byte(provenV1))
	model := strings.TrimSuffix(path, ProvenSuffix)
	p, err := LoadProven(model)
	if err != nil || p.MinClients != 3 || !slices.Equal(p.URLs, []string{"/a", "/b"}) {
		t.Fatalf("got %v, %v", p, err)
	}
	if err := p.Save(model); err != nil {
		t.Fatal(err)
	}
	if saved, _ := os.ReadFile(path); string(saved) != provenV1 {
		t.Errorf("saved %s", saved)
	}
}

func FuzzModelFile(f *testing.F) {
	f.Add(dgHeader+`{"objects":[{"url":"/a","arcs":[{"total":1,"to":[0],"counts":[1]}]}]}`, true)
	f.Add(string(gzipped(dgHeader+"{}")), false)
	f.Fuzz(func(t *testing.T, text string, compress bool) {
		data := []byte(text)
		if compress {
			data = gzipped(text)
		}
		if err := loadDG(fileOf(t, "m", data)); errors.As(err, new(*Fault)) {
			t.Error(err)
		}
	})
}
