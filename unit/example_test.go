package unit_test

import (
	"fmt"
	"log"

	"github.com/prefetchlab/prefetchlab/unit"
)

func Example() {
	var size unit.Bytes
	if err := size.UnmarshalText([]byte("500kB")); err != nil {
		log.Fatal(err)
	}
	var rate unit.Rate
	if err := rate.UnmarshalText([]byte("1.6Mbit/s")); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %v (%.0f bytes a second) takes %v\n", size, rate, float64(rate), rate.Time(size))
	// Output: 500kB at 1.6Mbit/s (200000 bytes a second) takes 2.5s
}
