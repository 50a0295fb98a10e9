"""Work that outlasts a request. The job's row is the truth; pools and brokers only say that there is work."""
