package validate

import (
	"path/filepath"
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestTheValidatedCrowdIsTheExample(t *testing.T) {
	example, err := scenario.Load(filepath.Join(testkit.Root(), "examples", "flash-crowd.yaml"), []string{"title="})
	if err != nil {
		t.Fatal(err)
	}
	ours, err := scenario.Parse("ours", []byte(flashCrowd), nil)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := string(ours.YAML()), string(example.YAML()); got != want {
		t.Errorf("validate runs\n%s\nand the example is\n%s", got, want)
	}
}
