module github.com/souk-project/souk/scripts/casbin

go 1.26.0

require (
	github.com/casbin/casbin/v2 v2.135.0
	github.com/souk-project/souk v0.0.0
)

require (
	github.com/beevik/etree v1.8.1 // indirect
	github.com/bmatcuk/doublestar/v4 v4.6.1 // indirect
	github.com/casbin/govaluate v1.3.0 // indirect
	github.com/google/uuid v1.6.0 // indirect
	github.com/shopspring/decimal v1.6.0 // indirect
	golang.org/x/text v0.44.0 // indirect
)

replace github.com/souk-project/souk => ../..
