package server

import (
	"net/http"
	"strconv"

	"github.com/souk-project/souk/handlers"
)

// turnedAway answers 429 if err is an overload, and reports whether it was.
func turnedAway(w http.ResponseWriter, err error) bool {
	overload := handlers.Overloaded(err)
	if overload != nil {
		setRetryAfter(w, overload)
		http.Error(w, "Too many requests: "+overload.Error()+".", http.StatusTooManyRequests)
	}
	return overload != nil
}

func setRetryAfter(w http.ResponseWriter, overload *handlers.OverloadError) {
	w.Header().Set("Retry-After", strconv.Itoa(overload.Seconds()))
}
