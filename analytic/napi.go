package analytic

import "github.com/pktq/pktq/analytic/internal/napi"

func init() { register(napi.Methods) }
