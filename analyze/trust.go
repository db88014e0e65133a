package analyze

import (
	"fmt"
	"strings"

	"github.com/prefetchlab/prefetchlab/event"
)

// A live run's times are not trusted once the testbed's own lateness passes
// either limit.
const (
	maxLagP99Ms = 20   // in wall time: the machine is not keeping up
	maxLagShare = 0.05 // of mean response time, with the mean lag in trace time
	harmlessMs  = 2    // a mean lag in trace time that is no fault, however short the responses
)

// problems says, in sentences, why the run's figures cannot be taken at face value.
func (c *Collector) problems() []string {
	run := &c.run
	var list []string
	say := func(format string, args ...any) {
		list = append(list, fmt.Sprintf("Run %q ", run.Name)+fmt.Sprintf(format, args...))
	}
	for _, fault := range run.Faults {
		say("had a fault: %s.", fault.text())
	}
	if run.Partial {
		say("is partial, and is compared with no other: %s.", strings.Join(c.gaps(), "; "))
	}
	if run.Errors > 0 {
		say("had errors: %d of %d requests failed and are left out of its times. Commonest cause: %s.",
			run.Errors, run.Requests, run.Failures[0].text())
	}
	if run.WarmupErrors > 0 {
		say("had errors: %d requests failed during warm-up.", run.WarmupErrors)
	}
	prefetchErrors := run.PrefetchErrors
	for _, p := range run.Proxies {
		prefetchErrors += p.PrefetchErrors
	}
	if prefetchErrors > 0 {
		say("had errors: %d prefetches failed.", prefetchErrors)
	}
	if n := len(c.repeats); n > 0 {
		say("recorded %d requests more than once: were two shards given the same clients?", n)
	}
	if c.impossible > 0 {
		say("has %d events with impossible times or numbers, which are left out.", c.impossible)
	}
	if run.Requests == 0 && !run.Partial {
		say("scored no request: does the warm-up cover the whole workload?")
	}
	if why := c.lagged(); why != "" {
		cure := "Lower speed, replay fewer clients, free or add cores, or use clock: virtual"
		if c.header.Role == event.ChromiumRole {
			cure = "Free or add cores, or run fewer browsers together with --set clients.real_sample.at_once=1"
		}
		say("lagged, so its times are not to be trusted: %s. %s.", why, cure)
	}
	return list
}

func (f Failure) text() string {
	if f.Count == 1 {
		return f.Cause
	}
	return fmt.Sprintf("%s (%d times)", f.Cause, f.Count)
}

func (c *Collector) gaps() []string {
	var gaps []string
	if ended := c.run.Requests + c.warmups; ended < c.header.Requests {
		gaps = append(gaps, fmt.Sprintf("%d of its %d requests ended", ended, c.header.Requests))
	}
	if len(c.unfinished) > 0 {
		gaps = append(gaps, "no end mark in the log of "+strings.Join(c.unfinished, ", "))
	}
	if len(c.missing) > 0 {
		gaps = append(gaps, "no log from "+strings.Join(c.missing, ", "))
	}
	return gaps
}

func (c *Collector) lagged() string {
	lag, response, speed := c.run.LagMs, c.run.ResponseMs.Mean, c.header.Speed
	if speed == 0 {
		speed = 1
	}
	switch {
	case lag == nil:
		return ""
	case lag.P99 > maxLagP99Ms:
		return fmt.Sprintf("the machine could not keep up, and ran %.0f ms late at the 99th percentile (the limit is %d ms)", lag.P99, maxLagP99Ms)
	case c.timing() == measured && lag.P99*speed > maxLagP99Ms: // lateness stays in measured times, and speed multiplies it
		return fmt.Sprintf("the testbed ran %.1f ms late at the 99th percentile, which at speed %g is %.0f ms of measured time (the limit is %d ms)",
			lag.P99, speed, lag.P99*speed, maxLagP99Ms)
	case lag.Mean*speed > max(maxLagShare*response, harmlessMs):
		return fmt.Sprintf("the testbed ran %.2f ms late on average, which at speed %g is %.1f ms of trace time, against a mean response of %.1f ms (the limit is %g%%)",
			lag.Mean, speed, lag.Mean*speed, response, 100*maxLagShare)
	}
	return ""
}
