package surrogate

import (
	"fmt"
	"testing"
)

func TestDeclaredRobotsTeachNothing(t *testing.T) {
	for agent, want := range map[string]string{
		"Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)": "",
		"Mozilla/5.0+(compatible; UptimeRobot/2.0; http://www.uptimerobot.com/)":   "",
		"Mozilla/5.0 (compatible; Dataprovider.com)":                               "",
		"Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0":   hintB,
		"curl/8.5.0": hintB,
	} {
		withSite(t, alone("dg"), pages, func(t *testing.T, s *site) {
			for client := range 3 {
				s.get("/a", from(client), "User-Agent: "+agent)
				s.get("/b", from(client), "User-Agent: "+agent)
			}
			s.expectLink(want, "/a", from(9), "User-Agent: curl/8.5.0")
		})
	}
}

func TestCampaignTagsDoNotSplitAPage(t *testing.T) {
	withSite(t, alone("dg"), pages, func(t *testing.T, s *site) {
		for client := range 3 {
			s.get(fmt.Sprint("/a?fbclid=", client), from(client))
			s.get(fmt.Sprint("/b?utm_source=", client), from(client))
		}
		s.expectLink(hintB, "/a?gclid=new", from(9))
		s.expectMetric(2, "predictor_objects")
	})
}
