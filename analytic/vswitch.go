package analytic

import "github.com/pktq/pktq/analytic/internal/vswitch"

func init() { register(vswitch.Methods) }
