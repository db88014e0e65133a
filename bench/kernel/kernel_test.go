//go:build bench && linux

// Package kernel checks the model of TCP and TLS against Linux's own stack. It
// times downloads from nginx between two network namespaces, and sets the virtual
// clock's times for the same links beside them. It needs root, ip and nginx.
//
// Nothing here imports the model: the virtual clock is run as a program.
package kernel

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

func TestLinuxWithoutLoss(t *testing.T) {
	cells := cellsWithoutLoss()
	compare(t, cells, startLinux(t, sizes(cells)).measure(t, cells))
}

func TestLinuxBehindALargeTransfer(t *testing.T) {
	cells := cellsBehind(false)
	compare(t, cells, startLinux(t, sizes(cells)).measure(t, cells))
}

func TestLinuxBehindALargeTransferWithLittleUnsent(t *testing.T) {
	cells := cellsBehind(true)
	l := startLinux(t, sizes(cells))
	l.server.set(t, "ipv4/tcp_notsent_lowat", fmt.Sprint(notSentLowat))
	compare(t, cells, l.measure(t, cells))
}

func TestLinuxWithLoss(t *testing.T) {
	cells := cellsWithLoss()
	compare(t, cells, startLinux(t, sizes(cells)).measure(t, cells))
}

// compare holds the model to Linux's median within 10% where nothing is left to
// chance, and to its mean within 20% where packets are lost at random. Where the
// clients are staggered, it holds the means within 10%.
func compare(t *testing.T, cells []cell, onLinux [][]float64) {
	const modelledPerMeasured = 10 // so that chance in the model's mean is small beside that in Linux's
	program := testkit.Binary(t)
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\ncase\tLinux, s\tits spread\tours, s\terror\t")
	var errors []float64
	for i, c := range cells {
		seconds := slices.Sorted(slices.Values(onLinux[i]))
		linux, spread := seconds[len(seconds)/2], fmt.Sprintf("%.3f to %.3f", seconds[0], seconds[len(seconds)-1])
		clients, target := 1, 0.10
		if c.link.loss > 0 || c.visit.stagger > 0 {
			mean, deviation := stat.MeanStdDev(seconds, nil)
			linux, spread = mean, fmt.Sprintf("±%.0f%%", 100*1.96*stat.StdErr(deviation, float64(len(seconds)))/mean)
			clients = c.clients
		}
		if c.link.loss > 0 {
			clients, target = modelledPerMeasured*c.clients, 0.20
		}
		ours := stat.Mean(model(t, program, c, clients), nil)
		off, verdict := ours/linux-1, ""
		if math.Abs(off) > target {
			verdict = "MISSED"
			t.Fail()
		}
		errors = append(errors, 100*math.Abs(off))
		fmt.Fprintf(table, "%v\t%.3f\t%s\t%.3f\t%+.1f%%\t%s\n", c, linux, spread, ours, 100*off, verdict)
	}
	table.Flush()
	slices.Sort(errors)
	t.Logf("%s%d cases: the median error is %.1f%%, and the largest %.1f%%", &text, len(cells), errors[len(errors)/2], errors[len(errors)-1])
}
