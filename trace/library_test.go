package trace_test

import (
	"strings"
	"testing"

	"github.com/prefetchlab/prefetchlab/trace"
)

func TestNilArgumentsCauseNoPanic(t *testing.T) {
	const line = `192.0.2.1 - - [01/Jul/2025:12:00:05 +0000] "GET / HTTP/1.1" 200 41` + "\n"
	account, err := trace.Read(t.Context(), []string{"-"}, trace.Options{Stdin: strings.NewReader(line + line)}, nil)
	if err != nil || account.Replayable != 2 {
		t.Errorf("with no callback: %+v, %v", account, err)
	}
	for _, w := range []*trace.Writer{new(trace.Writer), trace.NewCSVWriter(nil)} {
		if w.Write(new(trace.Request)) == nil || w.Flush() == nil {
			t.Error("a Writer with no output gave no error")
		}
	}
}
