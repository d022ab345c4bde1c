// Partner-page is a sample of a partner's site whose page calls Souk with a
// partner token. It needs only the standard library, and forgets its logins when it ends.
package main

import (
	"errors"
	"flag"
	"log"
	"net/http"
	"os"
	"strings"
	"time"
)

func main() {
	s := newSite()
	listen := flag.String("listen", "localhost:8090", "`address` to serve on")
	flag.StringVar(&s.souk, "souk", "https://127.0.0.1:8081", "Souk's `URL`")
	flag.StringVar(&s.applicationID, "application", "", "the application's `ID`")
	flag.Func("user", "a user who may use the site, as `ORGANIZATION/USER`; can be repeated", func(text string) error {
		organizationID, userID, found := strings.Cut(text, "/")
		if !found {
			return errors.New("write the organization's ID, a slash and the user's ID")
		}
		s.authorized[userID] = user{organizationID, userID}
		return nil
	})
	flag.Parse()
	s.souk, s.secret, s.password = strings.TrimSuffix(s.souk, "/"), os.Getenv("PARTNER_SECRET"), os.Getenv("PARTNER_PASSWORD")
	if s.applicationID == "" || len(s.authorized) == 0 || s.secret == "" || s.password == "" {
		log.Fatal("give -application and -user, and set PARTNER_SECRET to the application's secret and PARTNER_PASSWORD to a password for this site")
	}
	log.Printf("the page is at http://%s", *listen)
	server := &http.Server{Addr: *listen, Handler: s.handler(), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.ListenAndServe())
}
