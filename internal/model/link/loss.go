package link

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

// Loss is the share of packets that a link loses on their way to its owner.
type Loss float64

// MaxLoss is the highest Loss. Beyond it, TCP hardly gets anything through.
const MaxLoss Loss = 0.5

// UnmarshalText reads "1%" or "0.01".
func (l *Loss) UnmarshalText(text []byte) error {
	digits, isPercent := strings.CutSuffix(string(text), "%")
	if digits = strings.TrimSpace(digits); isPercent {
		digits += "e-2" // exact, where dividing would round twice
	}
	share, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(share >= 0 && share <= float64(MaxLoss)) {
		return fmt.Errorf("%.40q is not a share from 0 to %v, such as 1%% or 0.01", text, MaxLoss)
	}
	*l = Loss(share)
	return nil
}

// MarshalText writes a form that reads back exactly.
func (l Loss) MarshalText() ([]byte, error) {
	var back Loss
	if text := []byte(l.String()); back.UnmarshalText(text) == nil && back == l {
		return text, nil
	}
	return strconv.AppendFloat(nil, float64(l), 'g', -1, 64), nil
}

func (l Loss) String() string { return strconv.FormatFloat(100*float64(l), 'g', 12, 64) + "%" }

// lossDraws decides which packets are lost in one direction of a connection.
// The fate of each depends only on the key and on how many came before it.
type lossDraws struct {
	share   Loss
	key     random.Key
	packets int
}

// strikes reports whether the next packet is lost.
func (d *lossDraws) strikes() bool {
	d.packets++
	return d.share > 0 && d.key.Nth(d.packets).Uniform() < float64(d.share)
}
