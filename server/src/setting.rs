//! The settings that a running server mentions when it tells someone what to change.
//!
//! The server writes to its log and to its callers itself, so the program that runs it gets no chance
//! to word those messages. Instead the program says beforehand what its users call each setting.

/// A setting that a remedy may mention. See [`Config::setting_name`](crate::Config::setting_name).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Limits::message_size`](crate::Limits::message_size).
    MaxMessageSize,
    /// [`Limits::payload_size`](crate::Limits::payload_size).
    MaxPayloadSize,
    /// [`Limits::file_size`](crate::Limits::file_size).
    MaxFileSize,
    /// [`Limits::code_length`](crate::Limits::code_length).
    MaxCodeLength,
    /// [`Limits::calls`](crate::Limits::calls).
    MaxCalls,
    /// [`Limits::connections`](crate::Limits::connections).
    MaxConnections,
    /// [`Limits::clients`](crate::Limits::clients).
    MaxClients,
    /// [`Limits::window`](crate::Limits::window).
    MaxWindow,
    /// [`Limits::transfers`](crate::Limits::transfers).
    MaxTransfers,
    /// [`Limits::idle_time`](crate::Limits::idle_time).
    MaxIdleTime,
    /// [`Config::read_only`](crate::Config::read_only).
    ReadOnly,
    /// The key, at the server or at a client.
    Key,
    /// The token, at the server or at a client.
    Token,
    /// [`Config::peers`](crate::Config::peers).
    Peers,
    /// The key in a [`Peer`](crate::Peer)'s settings.
    PeerKey,
    /// The token in a [`Peer`](crate::Peer)'s settings.
    PeerToken,
    /// The trusted certificates in a [`Peer`](crate::Peer)'s settings.
    PeerAuthority,
    /// The client's option that allows an existing file to be replaced.
    ClientOverwrite,
    /// The client's limit on its sending rate.
    ClientRate,
    /// The client's option to send one way, with no answers from the server.
    ClientOneWay,
    /// [`Config::allow_delete`](crate::Config::allow_delete).
    AllowDelete,
    /// [`Limits::streams`](crate::Limits::streams).
    MaxStreams,
    /// [`Config::dir`](crate::Config::dir).
    Dir,
}

impl Setting {
    /// What the setting is called in this crate and in `mendlink-client`.
    pub fn library_name(self) -> &'static str {
        match self {
            Self::MaxMessageSize => "`limits.message_size`",
            Self::MaxPayloadSize => "`limits.payload_size`",
            Self::MaxFileSize => "`limits.file_size`",
            Self::MaxCodeLength => "`limits.code_length`",
            Self::MaxCalls => "`limits.calls`",
            Self::MaxConnections => "`limits.connections`",
            Self::MaxClients => "`limits.clients`",
            Self::MaxWindow => "`limits.window`",
            Self::MaxTransfers => "`limits.transfers`",
            Self::MaxIdleTime => "`limits.idle_time`",
            Self::MaxStreams => "`limits.streams`",
            Self::Dir => "`dir`",
            Self::ReadOnly => "`read_only`",
            Self::AllowDelete => "`allow_delete`",
            Self::Key => "`key`",
            Self::Token => "`token`",
            Self::Peers => "`peers`",
            Self::PeerKey => "the peer's `settings.key`",
            Self::PeerToken => "the peer's `settings.token`",
            Self::PeerAuthority => "the peer's `settings.authority`",
            Self::ClientOverwrite => "`overwrite`",
            Self::ClientRate => "`rate`",
            Self::ClientOneWay => "`one_way`",
        }
    }
}
