"""Survey sheets and counter exports: layouts other than a plain row for each vehicle."""
