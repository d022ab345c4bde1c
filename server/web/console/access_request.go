package console

import "github.com/souk-project/souk/server/web"

var accessRequestSections []section

func routeAccessRequest(*web.Site) {}
