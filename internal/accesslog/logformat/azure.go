package logformat

import "strings"

// Azure's Front Door and Application Gateway, as JSON or as a table from Log
// Analytics. Their sizes count headers. App Service writes W3C's names.
func init() {
	registerDialect(dialect{
		format: "azure-front-door",
		marks:  withTypeSuffixes("trackingReference"),
		names: azureNames(map[string]*field{
			"time TimeGenerated TimeGeneratedUTC": w3cTime, "requestUri": target, "httpStatusCode": status, "responseBytes": sentSize,
			"timeTaken": seconds, "timeToFirstByte": delaySeconds, "cacheStatus": cacheStatus, "referer": referer, "endpoint": nil,
		}),
	})
	gateway := func(taken *field) map[string]*field {
		return azureNames(map[string]*field{
			"time timeStamp TimeGenerated TimeGeneratedUTC": {slot: timeSlot, utc: true}, "httpStatus": status, "sentBytes": sentSize, "timeTaken": taken,
			"originalRequestUriWithArgs": target, "requestUri": pathOnly, "requestQuery": query, "originalHost": host.ranked(1), "host": host,
			"serverResponseLatency": delaySeconds.ranked(-1), "serverHeaderTime": delaySeconds, "contentType": nil, // the request's
		})
	}
	// Version 1 of the gateway logs milliseconds, and has none of version 2's marks.
	registerDialect(dialect{format: "azure-gateway", names: gateway(seconds), marks: "originalRequestUriWithArgs originalRequestUriWithArgs_s"})
	registerDialect(dialect{format: "azure-gateway", names: gateway(milliseconds), marks: "sslEnabled sslEnabled_s"})
}

// azureNames adds the names that both services have, and then the spellings of the table AzureDiagnostics.
func azureNames(own map[string]*field) map[string]*field {
	own["clientIp"], own["httpMethod"], own["userAgent"] = client, method, userAgent.decoded(unplus)
	names := map[string]*field{}
	for spellings, f := range own {
		if !strings.Contains(spellings, " ") {
			spellings = withTypeSuffixes(spellings)
		}
		names[spellings] = f
	}
	return names
}

// withTypeSuffixes gives a name, and the same as a column of strings or of numbers.
func withTypeSuffixes(name string) string { return name + " " + name + "_s " + name + "_d" }
