package scenario

import "fmt"

// Timing says where the live clock's response times come from.
type Timing uint8

const (
	// Modelled times are the network model's. The roles' own processing is taken out.
	Modelled Timing = iota
	// Measured times are the wall clock's, with all processing in them.
	Measured
)

func (t Timing) String() string {
	if t == Measured {
		return "measured"
	}
	return "modelled"
}

// UnmarshalText reads "measured" or "modelled", which may be spelt "modeled".
func (t *Timing) UnmarshalText(text []byte) error {
	switch string(text) {
	case "modelled", "modeled":
		*t = Modelled
	case "measured":
		*t = Measured
	default:
		return fmt.Errorf("%q is not measured or modelled", shorten(string(text)))
	}
	return nil
}

// MarshalText writes what UnmarshalText reads.
func (t Timing) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// TimingInUse is the timing of s's results. The virtual clock has nothing to
// measure, so its times are modelled whatever the key says.
func (s *Scenario) TimingInUse() Timing {
	if s.Clock == Virtual {
		return Modelled
	}
	return s.Timing
}
