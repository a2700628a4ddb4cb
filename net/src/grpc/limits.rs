//! The sizes, in bytes, that the client, the server and the proxy all give to gRPC and HTTP/2.

/// The largest message that is accepted on a `Carry` stream.
pub const MAX_CARRY_LEN: usize = 256 << 10;
/// The flow-control window of an HTTP/2 stream. The default would throttle a link with a long round
/// trip. This value is the most that Linux lets TCP have in flight by default.
pub const STREAM_WINDOW: u32 = 4 << 20;
/// The flow-control window of an HTTP/2 connection. It leaves room for other streams beside one
/// that is not being read.
pub const CONNECTION_WINDOW: u32 = 4 * STREAM_WINDOW;
