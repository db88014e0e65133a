package analyze

import (
	"encoding/json"
	"os"
	"testing"
)

// The sample was written by the first release with advise, and cut down to two runs. A later build must read all of it, and write it back.
func TestVersion1OfAdvice(t *testing.T) {
	text, err := os.ReadFile("testdata/advice-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	var read Result
	var want, got any
	if json.Unmarshal(text, &read) != nil || json.Unmarshal(text, &want) != nil || json.Unmarshal([]byte(asJSON(t, &read)), &got) != nil {
		t.Fatal("it does not read back")
	}
	if !holds(got, want) || read.Advice.Best != read.Runs[1].Name || read.Advice.MaxRequests.Known() {
		t.Errorf("it reads back as\n%s", asJSON(t, &read))
	}
}
