package request

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/net/http2/hpack"
)

func TestTheTableCountsWhatARealEncoderWrites(t *testing.T) {
	names := []string{":status", ":method", ":path", "Accept-Encoding", "Etag", "Link", "Www-Authenticate", "Priority", "Prefetch-Padding", "X"}
	values := []string{"", "200", "304", "GET", "/", "gzip, deflate", "{~~}", strings.Repeat("a", 300), strings.Repeat("~", 4060), strings.Repeat("b", 30_000)}
	rng := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		var table hpackTable
		var written bytes.Buffer
		encoder := hpack.NewEncoder(&written)
		for range 500 {
			name, value := names[rng.IntN(len(names))], strconv.Itoa(rng.IntN(30))
			if rng.IntN(12) == 0 {
				value = values[rng.IntN(len(values))]
			}
			written.Reset()
			if err := encoder.WriteField(hpack.HeaderField{Name: strings.ToLower(name), Value: value}); err != nil {
				t.Fatal(err)
			}
			if got := table.encode(name, value); got != written.Len() {
				t.Fatalf("%s: %.20s takes %d bytes, want %d", name, value, got, written.Len())
			}
		}
	}
}
