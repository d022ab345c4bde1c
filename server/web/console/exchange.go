package console

import "github.com/souk-project/souk/server/web"

var exchangeSections []section

func routeExchange(*web.Site) {}
