//! Uses everything that release a29de77 exports from its stable crates, one use on
//! each line. `.ci/compat api` type-checks it against the working tree.
//!
//! compat/generator wrote this file. Never edit it: a line that fails marks a broken promise.
//!
//! The 2125 uses, by kind:
//! - trait impl: 1222
//! - function: 258
//! - field: 247
//! - path: 176
//! - variant: 80
//! - struct literal: 42
//! - Send result: 37
//! - discriminant: 28
//! - re-export of the same type: 17
//! - constant: 7
//! - implementable trait: 4
//! - trait object: 4
//! - const-ness: 3
//!
//! Left out, as no program can use them:
//! - an impl of From that involves mendlink_client::ConnectionError: Setback is not exported
//! - an impl of From that involves mendlink_client::Fault: Failure is not exported
//! - an impl of From that involves mendlink_client::Fault: Failure is not exported
//! - an impl of From that involves mendlink_client::Fault: Setback is not exported
//! - an impl of From that involves mendlink_client::Key: Admittance is not exported
//! - that the result of <mendlink_server::Server>::addresses(a0) is Send: it is not

#![allow(warnings)]

use mendlink_codec::analysis as _;
use mendlink_codec::analysis::bpsk_capacity as _;
fn use_3(a0: f64) -> f64 { let f: fn(f64) -> f64 = mendlink_codec::analysis::bpsk_capacity; f(a0) }
use mendlink_codec::analysis::symmetric_capacity as _;
fn use_5(a0: f64) -> f64 { let f: fn(f64) -> f64 = mendlink_codec::analysis::symmetric_capacity; f(a0) }
use mendlink_codec::analysis::Count as _;
fn use_7<'l0>(a0: &'l0 mendlink_codec::analysis::Count) -> Option<u128> { let f: fn(&'l0 mendlink_codec::analysis::Count) -> Option<u128> = <mendlink_codec::analysis::Count>::to_u128; f(a0) }
fn use_8(x: mendlink_codec::analysis::Count) -> impl Send { x }
fn use_9(x: mendlink_codec::analysis::Count) -> impl Sync { x }
fn use_10(x: mendlink_codec::analysis::Count) -> impl Unpin { x }
fn use_11(x: mendlink_codec::analysis::Count) -> impl std::panic::UnwindSafe { x }
fn use_12(x: mendlink_codec::analysis::Count) -> impl std::panic::RefUnwindSafe { x }
fn use_13(x: mendlink_codec::analysis::Count) -> impl Clone { x }
fn use_14(x: mendlink_codec::analysis::Count) -> impl std::fmt::Debug { x }
fn use_15(x: mendlink_codec::analysis::Count) -> impl PartialEq { x }
fn use_16(x: mendlink_codec::analysis::Count) -> impl Eq { x }
fn use_17(x: mendlink_codec::analysis::Count) -> impl PartialOrd { x }
fn use_18(x: mendlink_codec::analysis::Count) -> impl Ord { x }
fn use_19(x: mendlink_codec::analysis::Count) -> impl std::hash::Hash { x }
fn use_20(x: mendlink_codec::analysis::Count) -> impl std::fmt::Display { x }
use mendlink_codec::analysis::SpherePacking as _;
fn use_22(x: mendlink_codec::analysis::SpherePacking) { let _: *const usize = &raw const x.radius; }
fn use_23(x: mendlink_codec::analysis::SpherePacking) { let _: *const mendlink_codec::analysis::Count = &raw const x.sphere; }
fn use_24(x: mendlink_codec::analysis::SpherePacking) { let _: *const mendlink_codec::analysis::Count = &raw const x.max_words; }
fn use_25(x: mendlink_codec::analysis::SpherePacking) { let _: *const usize = &raw const x.max_k; }
fn use_26(x: mendlink_codec::analysis::SpherePacking) { let _: *const bool = &raw const x.is_tight; }
fn use_27(a0: usize, a1: usize, a2: usize) -> Option<mendlink_codec::analysis::SpherePacking> { let f: fn(usize, usize, usize) -> Option<mendlink_codec::analysis::SpherePacking> = <mendlink_codec::analysis::SpherePacking>::new; f(a0, a1, a2) }
fn use_28(x: mendlink_codec::analysis::SpherePacking) -> impl Send { x }
fn use_29(x: mendlink_codec::analysis::SpherePacking) -> impl Sync { x }
fn use_30(x: mendlink_codec::analysis::SpherePacking) -> impl Unpin { x }
fn use_31(x: mendlink_codec::analysis::SpherePacking) -> impl std::panic::UnwindSafe { x }
fn use_32(x: mendlink_codec::analysis::SpherePacking) -> impl std::panic::RefUnwindSafe { x }
fn use_33(x: mendlink_codec::analysis::SpherePacking) -> impl Clone { x }
fn use_34(x: mendlink_codec::analysis::SpherePacking) -> impl std::fmt::Debug { x }
fn use_35(x: mendlink_codec::analysis::SpherePacking) -> impl PartialEq { x }
fn use_36(x: mendlink_codec::analysis::SpherePacking) -> impl Eq { x }
use mendlink_codec::analysis::Chance as _;
fn use_38(x: mendlink_codec::analysis::Chance) { let _: *const f64 = &raw const x.value; }
fn use_39(x: mendlink_codec::analysis::Chance) { let _: *const bool = &raw const x.is_exact; }
fn use_40(x: mendlink_codec::analysis::Chance) -> impl Send { x }
fn use_41(x: mendlink_codec::analysis::Chance) -> impl Sync { x }
fn use_42(x: mendlink_codec::analysis::Chance) -> impl Unpin { x }
fn use_43(x: mendlink_codec::analysis::Chance) -> impl std::panic::UnwindSafe { x }
fn use_44(x: mendlink_codec::analysis::Chance) -> impl std::panic::RefUnwindSafe { x }
fn use_45(x: mendlink_codec::analysis::Chance) -> impl Clone { x }
fn use_46(x: mendlink_codec::analysis::Chance) -> impl Copy { x }
fn use_47(x: mendlink_codec::analysis::Chance) -> impl std::fmt::Debug { x }
fn use_48(x: mendlink_codec::analysis::Chance) -> impl PartialEq { x }
use mendlink_codec::analysis::bpsk_bit_error_rate as _;
fn use_50(a0: f64) -> f64 { let f: fn(f64) -> f64 = mendlink_codec::analysis::bpsk_bit_error_rate; f(a0) }
use mendlink_codec::analysis::packet_error as _;
fn use_52(a0: usize, a1: f64) -> f64 { let f: fn(usize, f64) -> f64 = mendlink_codec::analysis::packet_error; f(a0, a1) }
use mendlink_codec::analysis::repetition_error as _;
fn use_54(a0: usize, a1: f64) -> f64 { let f: fn(usize, f64) -> f64 = mendlink_codec::analysis::repetition_error; f(a0, a1) }
use mendlink_codec::analysis::shards_to_send as _;
fn use_56(a0: u8, a1: f64, a2: f64, a3: u16) -> Option<u16> { let f: fn(u8, f64, f64, u16) -> Option<u16> = mendlink_codec::analysis::shards_to_send; f(a0, a1, a2, a3) }
use mendlink_codec::analysis::Omitted as _;
fn use_58(x: mendlink_codec::analysis::Omitted) { if let mendlink_codec::analysis::Omitted::TooManyWords { .. } = x { let _ = mendlink_codec::analysis::Omitted::TooManyWords; } }
fn use_59(x: mendlink_codec::analysis::Omitted) { if let mendlink_codec::analysis::Omitted::TooLong { .. } = x { let _ = mendlink_codec::analysis::Omitted::TooLong; } }
fn use_60(x: mendlink_codec::analysis::Omitted) { if let mendlink_codec::analysis::Omitted::NoLength { .. } = x { let _ = mendlink_codec::analysis::Omitted::NoLength; } }
fn use_61(x: mendlink_codec::analysis::Omitted) { if let mendlink_codec::analysis::Omitted::NotBits { .. } = x { let _ = mendlink_codec::analysis::Omitted::NotBits; } }
fn use_62(x: mendlink_codec::analysis::Omitted) -> impl Send { x }
fn use_63(x: mendlink_codec::analysis::Omitted) -> impl Sync { x }
fn use_64(x: mendlink_codec::analysis::Omitted) -> impl Unpin { x }
fn use_65(x: mendlink_codec::analysis::Omitted) -> impl std::panic::UnwindSafe { x }
fn use_66(x: mendlink_codec::analysis::Omitted) -> impl std::panic::RefUnwindSafe { x }
fn use_67(x: mendlink_codec::analysis::Omitted) -> impl Clone { x }
fn use_68(x: mendlink_codec::analysis::Omitted) -> impl Copy { x }
fn use_69(x: mendlink_codec::analysis::Omitted) -> impl std::fmt::Debug { x }
fn use_70(x: mendlink_codec::analysis::Omitted) -> impl PartialEq { x }
fn use_71(x: mendlink_codec::analysis::Omitted) -> impl Eq { x }
fn use_72(x: mendlink_codec::analysis::Omitted) -> impl std::error::Error { x }
fn use_73(x: mendlink_codec::analysis::Omitted) -> impl std::fmt::Display { x }
use mendlink_codec::analysis::Analysis as _;
fn use_75<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis) -> mendlink_codec::Parameters { let f: fn(&'l0 mendlink_codec::analysis::Analysis) -> mendlink_codec::Parameters = <mendlink_codec::analysis::Analysis>::parameters; f(a0) }
fn use_76<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis) -> Result<mendlink_codec::analysis::Count, mendlink_codec::analysis::Omitted> { let f: fn(&'l0 mendlink_codec::analysis::Analysis) -> Result<mendlink_codec::analysis::Count, mendlink_codec::analysis::Omitted> = <mendlink_codec::analysis::Analysis>::size; f(a0) }
fn use_77<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis) -> bool { let f: fn(&'l0 mendlink_codec::analysis::Analysis) -> bool = <mendlink_codec::analysis::Analysis>::is_linear; f(a0) }
fn use_78<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis) -> Option<bool> { let f: fn(&'l0 mendlink_codec::analysis::Analysis) -> Option<bool> = <mendlink_codec::analysis::Analysis>::is_perfect; f(a0) }
fn use_79<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis) -> Result<Vec<mendlink_codec::analysis::Count>, mendlink_codec::analysis::Omitted> { let f: fn(&'l0 mendlink_codec::analysis::Analysis) -> Result<Vec<mendlink_codec::analysis::Count>, mendlink_codec::analysis::Omitted> = <mendlink_codec::analysis::Analysis>::weights; f(a0) }
fn use_80<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis, a1: f64) -> Result<f64, mendlink_codec::analysis::Omitted> { let f: fn(&'l0 mendlink_codec::analysis::Analysis, f64) -> Result<f64, mendlink_codec::analysis::Omitted> = <mendlink_codec::analysis::Analysis>::undetected; f(a0, a1) }
fn use_81<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis, a1: f64) -> Result<f64, mendlink_codec::analysis::Omitted> { let f: fn(&'l0 mendlink_codec::analysis::Analysis, f64) -> Result<f64, mendlink_codec::analysis::Omitted> = <mendlink_codec::analysis::Analysis>::word_error; f(a0, a1) }
fn use_82<'l0>(a0: &'l0 mendlink_codec::analysis::Analysis) -> Option<usize> { let f: fn(&'l0 mendlink_codec::analysis::Analysis) -> Option<usize> = <mendlink_codec::analysis::Analysis>::true_distance; f(a0) }
fn use_83(x: mendlink_codec::analysis::Analysis) -> impl Send { x }
fn use_84(x: mendlink_codec::analysis::Analysis) -> impl Sync { x }
fn use_85(x: mendlink_codec::analysis::Analysis) -> impl Unpin { x }
fn use_86(x: mendlink_codec::analysis::Analysis) -> impl std::panic::UnwindSafe { x }
fn use_87(x: mendlink_codec::analysis::Analysis) -> impl std::panic::RefUnwindSafe { x }
fn use_88(x: mendlink_codec::analysis::Analysis) -> impl std::fmt::Debug { x }
use mendlink_codec::channel as _;
use mendlink_codec::channel::Conditions as _;
use mendlink_client::proxy::Conditions as _;
fn use_92(x: mendlink_client::proxy::Conditions) -> mendlink_codec::channel::Conditions { x }
fn use_93(x: mendlink_codec::channel::Conditions) { let _: *const f64 = &raw const x.loss; }
fn use_94(x: mendlink_codec::channel::Conditions) { let _: *const f64 = &raw const x.burst; }
fn use_95(x: mendlink_codec::channel::Conditions) { let _: *const f64 = &raw const x.ber; }
fn use_96(x: mendlink_codec::channel::Conditions) { let _: *const f64 = &raw const x.ber_burst; }
fn use_97(x: mendlink_codec::channel::Conditions) { let _: *const std::time::Duration = &raw const x.delay; }
fn use_98(x: mendlink_codec::channel::Conditions) { let _: *const std::time::Duration = &raw const x.jitter; }
fn use_99(x: mendlink_codec::channel::Conditions) { let _: *const f64 = &raw const x.reorder; }
fn use_100(x: mendlink_codec::channel::Conditions) { let _: *const f64 = &raw const x.duplicate; }
fn use_101(x: mendlink_codec::channel::Conditions) { let _: *const Option<f64> = &raw const x.rate; }
fn use_102(x: mendlink_codec::channel::Conditions) { let _: *const std::time::Duration = &raw const x.queue; }
fn use_103(x: mendlink_codec::channel::Conditions) { let _: *const Option<usize> = &raw const x.mtu; }
fn use_104(x: mendlink_codec::channel::Conditions) { let _: *const usize = &raw const x.header_len; }
fn use_105(x: mendlink_codec::channel::Conditions) { let _: *const Vec<std::ops::Range<std::time::Duration>> = &raw const x.outages; }
const fn use_106() -> &'static [&'static str] { <mendlink_codec::channel::Conditions>::PRESETS }
fn use_107<'l0>(a0: &'l0 str) -> Option<mendlink_codec::channel::Conditions> { let f: fn(&'l0 str) -> Option<mendlink_codec::channel::Conditions> = <mendlink_codec::channel::Conditions>::preset; f(a0) }
fn use_108(x: mendlink_codec::channel::Conditions) -> impl Send { x }
fn use_109(x: mendlink_codec::channel::Conditions) -> impl Sync { x }
fn use_110(x: mendlink_codec::channel::Conditions) -> impl Unpin { x }
fn use_111(x: mendlink_codec::channel::Conditions) -> impl std::panic::UnwindSafe { x }
fn use_112(x: mendlink_codec::channel::Conditions) -> impl std::panic::RefUnwindSafe { x }
fn use_113(x: mendlink_codec::channel::Conditions) -> impl Clone { x }
fn use_114(x: mendlink_codec::channel::Conditions) -> impl std::fmt::Debug { x }
fn use_115(x: mendlink_codec::channel::Conditions) -> impl PartialEq { x }
fn use_116(x: mendlink_codec::channel::Conditions) -> impl Default { x }
use mendlink_codec::channel::ConditionsError as _;
use mendlink_client::proxy::ConditionsError as _;
fn use_119(x: mendlink_client::proxy::ConditionsError) -> mendlink_codec::channel::ConditionsError { x }
fn use_120(x: mendlink_codec::channel::ConditionsError) -> impl Send { x }
fn use_121(x: mendlink_codec::channel::ConditionsError) -> impl Sync { x }
fn use_122(x: mendlink_codec::channel::ConditionsError) -> impl Unpin { x }
fn use_123(x: mendlink_codec::channel::ConditionsError) -> impl std::panic::UnwindSafe { x }
fn use_124(x: mendlink_codec::channel::ConditionsError) -> impl std::panic::RefUnwindSafe { x }
fn use_125(x: mendlink_codec::channel::ConditionsError) -> impl Clone { x }
fn use_126(x: mendlink_codec::channel::ConditionsError) -> impl Copy { x }
fn use_127(x: mendlink_codec::channel::ConditionsError) -> impl std::fmt::Debug { x }
fn use_128(x: mendlink_codec::channel::ConditionsError) -> impl PartialEq { x }
fn use_129(x: mendlink_codec::channel::ConditionsError) -> impl Eq { x }
fn use_130(x: mendlink_codec::channel::ConditionsError) -> impl std::error::Error { x }
fn use_131(x: mendlink_codec::channel::ConditionsError) -> impl std::fmt::Display { x }
use mendlink_codec::channel::Counts as _;
use mendlink_client::proxy::Counts as _;
fn use_134(x: mendlink_client::proxy::Counts) -> mendlink_codec::channel::Counts { x }
fn use_135(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.packets; }
fn use_136(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.bytes; }
fn use_137(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.oversized; }
fn use_138(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.overflowed; }
fn use_139(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.blacked_out; }
fn use_140(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.lost; }
fn use_141(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.bits_carried; }
fn use_142(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.bits_flipped; }
fn use_143(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.damaged; }
fn use_144(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.reordered; }
fn use_145(x: mendlink_codec::channel::Counts) { let _: *const u64 = &raw const x.duplicated; }
fn use_146(x: mendlink_codec::channel::Counts) -> impl Send { x }
fn use_147(x: mendlink_codec::channel::Counts) -> impl Sync { x }
fn use_148(x: mendlink_codec::channel::Counts) -> impl Unpin { x }
fn use_149(x: mendlink_codec::channel::Counts) -> impl std::panic::UnwindSafe { x }
fn use_150(x: mendlink_codec::channel::Counts) -> impl std::panic::RefUnwindSafe { x }
fn use_151(x: mendlink_codec::channel::Counts) -> impl Clone { x }
fn use_152(x: mendlink_codec::channel::Counts) -> impl Copy { x }
fn use_153(x: mendlink_codec::channel::Counts) -> impl std::fmt::Debug { x }
fn use_154(x: mendlink_codec::channel::Counts) -> impl Default { x }
fn use_155(x: mendlink_codec::channel::Counts) -> impl PartialEq { x }
fn use_156(x: mendlink_codec::channel::Counts) -> impl Eq { x }
use mendlink_codec::channel::Channel as _;
fn use_158<'l0, Label>(a0: &'l0 mendlink_codec::channel::Conditions, a1: u64) -> Result<mendlink_codec::channel::Channel<Label>, mendlink_codec::channel::ConditionsError> where Label: Clone { let f: fn(&'l0 mendlink_codec::channel::Conditions, u64) -> Result<mendlink_codec::channel::Channel<Label>, mendlink_codec::channel::ConditionsError> = <mendlink_codec::channel::Channel<Label>>::new; f(a0, a1) }
fn use_159<'l0, 'l1, Label>(a0: &'l0 mut mendlink_codec::channel::Channel<Label>, a1: &'l1 mendlink_codec::channel::Conditions) -> Result<(), mendlink_codec::channel::ConditionsError> where Label: Clone { let f: fn(&'l0 mut mendlink_codec::channel::Channel<Label>, &'l1 mendlink_codec::channel::Conditions) -> Result<(), mendlink_codec::channel::ConditionsError> = <mendlink_codec::channel::Channel<Label>>::set_conditions; f(a0, a1) }
fn use_160<'l0, Label>(a0: &'l0 mut mendlink_codec::channel::Channel<Label>, a1: std::time::Duration, a2: Vec<u8>, a3: Label) where Label: Clone { let f: fn(&'l0 mut mendlink_codec::channel::Channel<Label>, std::time::Duration, Vec<u8>, Label) -> () = <mendlink_codec::channel::Channel<Label>>::send; f(a0, a1, a2, a3) }
fn use_161<'l0, Label>(a0: &'l0 mendlink_codec::channel::Channel<Label>) -> Option<std::time::Duration> where Label: Clone { let f: fn(&'l0 mendlink_codec::channel::Channel<Label>) -> Option<std::time::Duration> = <mendlink_codec::channel::Channel<Label>>::next_arrival; f(a0) }
fn use_162<'l0, Label>(a0: &'l0 mut mendlink_codec::channel::Channel<Label>, a1: std::time::Duration) -> Option<(Vec<u8>, Label)> where Label: Clone { let f: fn(&'l0 mut mendlink_codec::channel::Channel<Label>, std::time::Duration) -> Option<(Vec<u8>, Label)> = <mendlink_codec::channel::Channel<Label>>::receive; f(a0, a1) }
fn use_163<'l0, Label>(a0: &'l0 mendlink_codec::channel::Channel<Label>) -> mendlink_codec::channel::Counts where Label: Clone { let f: fn(&'l0 mendlink_codec::channel::Channel<Label>) -> mendlink_codec::channel::Counts = <mendlink_codec::channel::Channel<Label>>::counts; f(a0) }
fn use_164<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl Send where Label: Send { x }
fn use_165<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl Sync where Label: Sync { x }
fn use_166<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl Unpin where Label: Unpin { x }
fn use_167<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl std::panic::UnwindSafe where Label: std::panic::UnwindSafe { x }
fn use_168<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl std::panic::RefUnwindSafe where Label: std::panic::RefUnwindSafe { x }
fn use_169<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl Clone where Label: Clone { x }
fn use_170<Label>(x: mendlink_codec::channel::Channel<Label>) -> impl std::fmt::Debug where Label: std::fmt::Debug { x }
use mendlink_codec::erasure as _;
use mendlink_codec::erasure::ShapeError as _;
fn use_173(x: mendlink_codec::erasure::ShapeError) -> impl Send { x }
fn use_174(x: mendlink_codec::erasure::ShapeError) -> impl Sync { x }
fn use_175(x: mendlink_codec::erasure::ShapeError) -> impl Unpin { x }
fn use_176(x: mendlink_codec::erasure::ShapeError) -> impl std::panic::UnwindSafe { x }
fn use_177(x: mendlink_codec::erasure::ShapeError) -> impl std::panic::RefUnwindSafe { x }
fn use_178(x: mendlink_codec::erasure::ShapeError) -> impl Clone { x }
fn use_179(x: mendlink_codec::erasure::ShapeError) -> impl Copy { x }
fn use_180(x: mendlink_codec::erasure::ShapeError) -> impl std::fmt::Debug { x }
fn use_181(x: mendlink_codec::erasure::ShapeError) -> impl PartialEq { x }
fn use_182(x: mendlink_codec::erasure::ShapeError) -> impl Eq { x }
fn use_183(x: mendlink_codec::erasure::ShapeError) -> impl std::error::Error { x }
fn use_184(x: mendlink_codec::erasure::ShapeError) -> impl std::fmt::Display { x }
use mendlink_codec::erasure::Encoder as _;
fn use_186(a0: Vec<u8>, a1: u8) -> Result<mendlink_codec::erasure::Encoder, mendlink_codec::erasure::ShapeError> { let f: fn(Vec<u8>, u8) -> Result<mendlink_codec::erasure::Encoder, mendlink_codec::erasure::ShapeError> = <mendlink_codec::erasure::Encoder>::new; f(a0, a1) }
fn use_187<'l0>(a0: &'l0 mendlink_codec::erasure::Encoder) -> u8 { let f: fn(&'l0 mendlink_codec::erasure::Encoder) -> u8 = <mendlink_codec::erasure::Encoder>::data_shards; f(a0) }
fn use_188<'l0>(a0: &'l0 mendlink_codec::erasure::Encoder) -> usize { let f: fn(&'l0 mendlink_codec::erasure::Encoder) -> usize = <mendlink_codec::erasure::Encoder>::shard_len; f(a0) }
fn use_189<'l0>(a0: &'l0 mendlink_codec::erasure::Encoder) -> &'l0 [u8] { let f: fn(&'l0 mendlink_codec::erasure::Encoder) -> &'l0 [u8] = <mendlink_codec::erasure::Encoder>::data; f(a0) }
fn use_190<'l0, 'l1>(a0: &'l0 mendlink_codec::erasure::Encoder, a1: u8, a2: &'l1 mut Vec<u8>) { let f: fn(&'l0 mendlink_codec::erasure::Encoder, u8, &'l1 mut Vec<u8>) -> () = <mendlink_codec::erasure::Encoder>::append_shard; f(a0, a1, a2) }
fn use_191<'l0, 'l1>(a0: &'l0 mendlink_codec::erasure::Encoder, a1: std::ops::RangeInclusive<u8>, a2: &'l1 mut Vec<u8>) { let f: fn(&'l0 mendlink_codec::erasure::Encoder, std::ops::RangeInclusive<u8>, &'l1 mut Vec<u8>) -> () = <mendlink_codec::erasure::Encoder>::append_shards; f(a0, a1, a2) }
fn use_192(x: mendlink_codec::erasure::Encoder) -> impl Send { x }
fn use_193(x: mendlink_codec::erasure::Encoder) -> impl Sync { x }
fn use_194(x: mendlink_codec::erasure::Encoder) -> impl Unpin { x }
fn use_195(x: mendlink_codec::erasure::Encoder) -> impl std::panic::UnwindSafe { x }
fn use_196(x: mendlink_codec::erasure::Encoder) -> impl std::panic::RefUnwindSafe { x }
fn use_197(x: mendlink_codec::erasure::Encoder) -> impl Clone { x }
fn use_198(x: mendlink_codec::erasure::Encoder) -> impl std::fmt::Debug { x }
use mendlink_codec::erasure::Decoder as _;
fn use_200(a0: u8, a1: usize) -> Result<mendlink_codec::erasure::Decoder, mendlink_codec::erasure::ShapeError> { let f: fn(u8, usize) -> Result<mendlink_codec::erasure::Decoder, mendlink_codec::erasure::ShapeError> = <mendlink_codec::erasure::Decoder>::new; f(a0, a1) }
fn use_201<'l0>(a0: &'l0 mendlink_codec::erasure::Decoder) -> u8 { let f: fn(&'l0 mendlink_codec::erasure::Decoder) -> u8 = <mendlink_codec::erasure::Decoder>::data_shards; f(a0) }
fn use_202<'l0>(a0: &'l0 mendlink_codec::erasure::Decoder) -> usize { let f: fn(&'l0 mendlink_codec::erasure::Decoder) -> usize = <mendlink_codec::erasure::Decoder>::shard_len; f(a0) }
fn use_203<'l0>(a0: &'l0 mendlink_codec::erasure::Decoder) -> u8 { let f: fn(&'l0 mendlink_codec::erasure::Decoder) -> u8 = <mendlink_codec::erasure::Decoder>::lacking; f(a0) }
fn use_204<'l0>(a0: &'l0 mendlink_codec::erasure::Decoder) -> impl Iterator<Item = u8> { let f: fn(&'l0 mendlink_codec::erasure::Decoder) -> _ = <mendlink_codec::erasure::Decoder>::held; f(a0) }
fn use_205<'l0>(a0: &'l0 mendlink_codec::erasure::Decoder) -> impl Send { <mendlink_codec::erasure::Decoder>::held(a0) }
fn use_206<'l0>(a0: &'l0 mendlink_codec::erasure::Decoder) -> usize { let f: fn(&'l0 mendlink_codec::erasure::Decoder) -> usize = <mendlink_codec::erasure::Decoder>::missing_data; f(a0) }
fn use_207<'l0, 'l1>(a0: &'l0 mut mendlink_codec::erasure::Decoder, a1: u8, a2: &'l1 [u8]) -> Result<bool, mendlink_codec::erasure::ShapeError> { let f: fn(&'l0 mut mendlink_codec::erasure::Decoder, u8, &'l1 [u8]) -> Result<bool, mendlink_codec::erasure::ShapeError> = <mendlink_codec::erasure::Decoder>::add; f(a0, a1, a2) }
fn use_208(a0: mendlink_codec::erasure::Decoder) -> Option<Vec<u8>> { let f: fn(mendlink_codec::erasure::Decoder) -> Option<Vec<u8>> = <mendlink_codec::erasure::Decoder>::finish; f(a0) }
fn use_209(x: mendlink_codec::erasure::Decoder) -> impl Send { x }
fn use_210(x: mendlink_codec::erasure::Decoder) -> impl Sync { x }
fn use_211(x: mendlink_codec::erasure::Decoder) -> impl Unpin { x }
fn use_212(x: mendlink_codec::erasure::Decoder) -> impl std::panic::UnwindSafe { x }
fn use_213(x: mendlink_codec::erasure::Decoder) -> impl std::panic::RefUnwindSafe { x }
fn use_214(x: mendlink_codec::erasure::Decoder) -> impl Clone { x }
fn use_215(x: mendlink_codec::erasure::Decoder) -> impl std::fmt::Debug { x }
use mendlink_codec::linear as _;
use mendlink_codec::linear::Matrix as _;
fn use_218<'l0>(a0: &'l0 [u8]) -> Result<mendlink_codec::linear::Matrix, mendlink_codec::SpecError> { let f: fn(&'l0 [u8]) -> Result<mendlink_codec::linear::Matrix, mendlink_codec::SpecError> = <mendlink_codec::linear::Matrix>::from_file_content; f(a0) }
fn use_219<'l0>(a0: &'l0 mendlink_codec::linear::Matrix) -> usize { let f: fn(&'l0 mendlink_codec::linear::Matrix) -> usize = <mendlink_codec::linear::Matrix>::height; f(a0) }
fn use_220<'l0>(a0: &'l0 mendlink_codec::linear::Matrix) -> usize { let f: fn(&'l0 mendlink_codec::linear::Matrix) -> usize = <mendlink_codec::linear::Matrix>::width; f(a0) }
fn use_221<'l0>(a0: &'l0 mendlink_codec::linear::Matrix) -> impl std::iter::ExactSizeIterator<Item = mendlink_codec::Word> { let f: fn(&'l0 mendlink_codec::linear::Matrix) -> _ = <mendlink_codec::linear::Matrix>::rows; f(a0) }
fn use_222<'l0>(a0: &'l0 mendlink_codec::linear::Matrix) -> impl Send { <mendlink_codec::linear::Matrix>::rows(a0) }
fn use_223(x: mendlink_codec::linear::Matrix) -> impl Send { x }
fn use_224(x: mendlink_codec::linear::Matrix) -> impl Sync { x }
fn use_225(x: mendlink_codec::linear::Matrix) -> impl Unpin { x }
fn use_226(x: mendlink_codec::linear::Matrix) -> impl std::panic::UnwindSafe { x }
fn use_227(x: mendlink_codec::linear::Matrix) -> impl std::panic::RefUnwindSafe { x }
fn use_228(x: mendlink_codec::linear::Matrix) -> impl Clone { x }
fn use_229(x: mendlink_codec::linear::Matrix) -> impl std::fmt::Debug { x }
fn use_230(x: mendlink_codec::linear::Matrix) -> impl PartialEq { x }
fn use_231(x: mendlink_codec::linear::Matrix) -> impl Eq { x }
fn use_232(x: mendlink_codec::linear::Matrix) -> impl std::str::FromStr<Err = mendlink_codec::SpecError> { x }
fn use_233(x: mendlink_codec::linear::Matrix) -> impl std::fmt::Display { x }
use mendlink_codec::linear::Coset as _;
fn use_235(x: mendlink_codec::linear::Coset) { let _: *const mendlink_codec::Word = &raw const x.syndrome; }
fn use_236(x: mendlink_codec::linear::Coset) { let _: *const mendlink_codec::Word = &raw const x.leader; }
fn use_237(x: mendlink_codec::linear::Coset) { let _: *const bool = &raw const x.is_tied; }
fn use_238(x: mendlink_codec::linear::Coset) -> impl Send { x }
fn use_239(x: mendlink_codec::linear::Coset) -> impl Sync { x }
fn use_240(x: mendlink_codec::linear::Coset) -> impl Unpin { x }
fn use_241(x: mendlink_codec::linear::Coset) -> impl std::panic::UnwindSafe { x }
fn use_242(x: mendlink_codec::linear::Coset) -> impl std::panic::RefUnwindSafe { x }
fn use_243(x: mendlink_codec::linear::Coset) -> impl Clone { x }
fn use_244(x: mendlink_codec::linear::Coset) -> impl std::fmt::Debug { x }
fn use_245(x: mendlink_codec::linear::Coset) -> impl PartialEq { x }
fn use_246(x: mendlink_codec::linear::Coset) -> impl Eq { x }
use mendlink_codec::linear::LinearCode as _;
fn use_248<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<Vec<mendlink_codec::Word>> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<Vec<mendlink_codec::Word>> = <mendlink_codec::linear::LinearCode>::codewords; f(a0) }
fn use_249<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<Vec<mendlink_codec::linear::Coset>> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<Vec<mendlink_codec::linear::Coset>> = <mendlink_codec::linear::LinearCode>::syndrome_table; f(a0) }
fn use_250<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<Vec<Vec<mendlink_codec::Word>>> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<Vec<Vec<mendlink_codec::Word>>> = <mendlink_codec::linear::LinearCode>::standard_array; f(a0) }
fn use_251(a0: mendlink_codec::linear::Matrix) -> Result<mendlink_codec::linear::LinearCode, mendlink_codec::SpecError> { let f: fn(mendlink_codec::linear::Matrix) -> Result<mendlink_codec::linear::LinearCode, mendlink_codec::SpecError> = <mendlink_codec::linear::LinearCode>::from_generator; f(a0) }
fn use_252(a0: mendlink_codec::linear::Matrix) -> Result<mendlink_codec::linear::LinearCode, mendlink_codec::SpecError> { let f: fn(mendlink_codec::linear::Matrix) -> Result<mendlink_codec::linear::LinearCode, mendlink_codec::SpecError> = <mendlink_codec::linear::LinearCode>::from_checks; f(a0) }
fn use_253<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> usize { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> usize = <mendlink_codec::linear::LinearCode>::n; f(a0) }
fn use_254<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> usize { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> usize = <mendlink_codec::linear::LinearCode>::k; f(a0) }
fn use_255<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<mendlink_codec::linear::Matrix> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<mendlink_codec::linear::Matrix> = <mendlink_codec::linear::LinearCode>::generator; f(a0) }
fn use_256<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<mendlink_codec::linear::Matrix> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<mendlink_codec::linear::Matrix> = <mendlink_codec::linear::LinearCode>::checks; f(a0) }
fn use_257<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<(mendlink_codec::linear::Matrix, Vec<usize>)> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<(mendlink_codec::linear::Matrix, Vec<usize>)> = <mendlink_codec::linear::LinearCode>::systematic_form; f(a0) }
fn use_258<'l0>(a0: &'l0 mendlink_codec::linear::LinearCode) -> Option<mendlink_codec::linear::LinearCode> { let f: fn(&'l0 mendlink_codec::linear::LinearCode) -> Option<mendlink_codec::linear::LinearCode> = <mendlink_codec::linear::LinearCode>::dual; f(a0) }
fn use_259(x: mendlink_codec::linear::LinearCode) -> impl Send { x }
fn use_260(x: mendlink_codec::linear::LinearCode) -> impl Sync { x }
fn use_261(x: mendlink_codec::linear::LinearCode) -> impl Unpin { x }
fn use_262(x: mendlink_codec::linear::LinearCode) -> impl std::panic::UnwindSafe { x }
fn use_263(x: mendlink_codec::linear::LinearCode) -> impl std::panic::RefUnwindSafe { x }
fn use_264(x: mendlink_codec::linear::LinearCode) -> impl Clone { x }
fn use_265(x: mendlink_codec::linear::LinearCode) -> impl std::fmt::Debug { x }
use mendlink_codec::simulation as _;
use mendlink_codec::simulation::Noise as _;
fn use_268(x: mendlink_codec::simulation::Noise) { if let mendlink_codec::simulation::Noise::Symmetric { ber: aber, .. } = x { let _: *const f64 = &raw const aber; let _ = mendlink_codec::simulation::Noise::Symmetric { ber: aber }; } }
fn use_269(x: mendlink_codec::simulation::Noise) { if let mendlink_codec::simulation::Noise::Bursts { ber: aber, mean_run: amean_run, .. } = x { let _: *const f64 = &raw const aber; let _: *const f64 = &raw const amean_run; let _ = mendlink_codec::simulation::Noise::Bursts { ber: aber, mean_run: amean_run }; } }
fn use_270(x: mendlink_codec::simulation::Noise) { if let mendlink_codec::simulation::Noise::White { ebn0_db: aebn0_db, is_soft: ais_soft, .. } = x { let _: *const f64 = &raw const aebn0_db; let _: *const bool = &raw const ais_soft; let _ = mendlink_codec::simulation::Noise::White { ebn0_db: aebn0_db, is_soft: ais_soft }; } }
fn use_271(x: mendlink_codec::simulation::Noise) -> impl Send { x }
fn use_272(x: mendlink_codec::simulation::Noise) -> impl Sync { x }
fn use_273(x: mendlink_codec::simulation::Noise) -> impl Unpin { x }
fn use_274(x: mendlink_codec::simulation::Noise) -> impl std::panic::UnwindSafe { x }
fn use_275(x: mendlink_codec::simulation::Noise) -> impl std::panic::RefUnwindSafe { x }
fn use_276(x: mendlink_codec::simulation::Noise) -> impl Clone { x }
fn use_277(x: mendlink_codec::simulation::Noise) -> impl Copy { x }
fn use_278(x: mendlink_codec::simulation::Noise) -> impl std::fmt::Debug { x }
fn use_279(x: mendlink_codec::simulation::Noise) -> impl PartialEq { x }
use mendlink_codec::simulation::Plan as _;
fn use_281(x: mendlink_codec::simulation::Plan) { let _: *const u64 = &raw const x.seed; }
fn use_282(x: mendlink_codec::simulation::Plan) { let _: *const u64 = &raw const x.frame_errors; }
fn use_283(x: mendlink_codec::simulation::Plan) { let _: *const Option<std::num::NonZero<u64>> = &raw const x.max_frames; }
fn use_284(x: mendlink_codec::simulation::Plan) { let _: *const Option<std::num::NonZero<usize>> = &raw const x.threads; }
fn use_285(x: mendlink_codec::simulation::Plan) -> impl Send { x }
fn use_286(x: mendlink_codec::simulation::Plan) -> impl Sync { x }
fn use_287(x: mendlink_codec::simulation::Plan) -> impl Unpin { x }
fn use_288(x: mendlink_codec::simulation::Plan) -> impl std::panic::UnwindSafe { x }
fn use_289(x: mendlink_codec::simulation::Plan) -> impl std::panic::RefUnwindSafe { x }
fn use_290(x: mendlink_codec::simulation::Plan) -> impl Clone { x }
fn use_291(x: mendlink_codec::simulation::Plan) -> impl Copy { x }
fn use_292(x: mendlink_codec::simulation::Plan) -> impl std::fmt::Debug { x }
fn use_293(x: mendlink_codec::simulation::Plan) -> impl PartialEq { x }
fn use_294(x: mendlink_codec::simulation::Plan) -> impl Eq { x }
fn use_295(x: mendlink_codec::simulation::Plan) -> impl Default { x }
use mendlink_codec::simulation::Outcome as _;
fn use_297(x: mendlink_codec::simulation::Outcome) { let _: *const u64 = &raw const x.frames; }
fn use_298(x: mendlink_codec::simulation::Outcome) { let _: *const u64 = &raw const x.frame_errors; }
fn use_299(x: mendlink_codec::simulation::Outcome) { let _: *const u64 = &raw const x.undetected; }
fn use_300(x: mendlink_codec::simulation::Outcome) { let _: *const u64 = &raw const x.bits; }
fn use_301(x: mendlink_codec::simulation::Outcome) { let _: *const u64 = &raw const x.bit_errors; }
fn use_302(x: mendlink_codec::simulation::Outcome) { let _: *const f64 = &raw const x.channel_ber; }
fn use_303(x: mendlink_codec::simulation::Outcome) { let _: *const bool = &raw const x.is_soft; }
fn use_304(x: mendlink_codec::simulation::Outcome) { let _: *const Option<mendlink_codec::analysis::Chance> = &raw const x.predicted; }
fn use_305<'l0>(a0: &'l0 mendlink_codec::simulation::Outcome) -> f64 { let f: fn(&'l0 mendlink_codec::simulation::Outcome) -> f64 = <mendlink_codec::simulation::Outcome>::frame_error_rate; f(a0) }
fn use_306<'l0>(a0: &'l0 mendlink_codec::simulation::Outcome) -> f64 { let f: fn(&'l0 mendlink_codec::simulation::Outcome) -> f64 = <mendlink_codec::simulation::Outcome>::bit_error_rate; f(a0) }
fn use_307<'l0>(a0: &'l0 mendlink_codec::simulation::Outcome) -> std::ops::RangeInclusive<f64> { let f: fn(&'l0 mendlink_codec::simulation::Outcome) -> std::ops::RangeInclusive<f64> = <mendlink_codec::simulation::Outcome>::interval; f(a0) }
fn use_308(x: mendlink_codec::simulation::Outcome) -> impl Send { x }
fn use_309(x: mendlink_codec::simulation::Outcome) -> impl Sync { x }
fn use_310(x: mendlink_codec::simulation::Outcome) -> impl Unpin { x }
fn use_311(x: mendlink_codec::simulation::Outcome) -> impl std::panic::UnwindSafe { x }
fn use_312(x: mendlink_codec::simulation::Outcome) -> impl std::panic::RefUnwindSafe { x }
fn use_313(x: mendlink_codec::simulation::Outcome) -> impl Clone { x }
fn use_314(x: mendlink_codec::simulation::Outcome) -> impl Copy { x }
fn use_315(x: mendlink_codec::simulation::Outcome) -> impl std::fmt::Debug { x }
fn use_316(x: mendlink_codec::simulation::Outcome) -> impl Default { x }
fn use_317(x: mendlink_codec::simulation::Outcome) -> impl PartialEq { x }
use mendlink_codec::simulation::predict as _;
fn use_319<'l0>(a0: &'l0 mendlink_codec::Code, a1: mendlink_codec::simulation::Noise) -> Result<Option<mendlink_codec::analysis::Chance>, mendlink_codec::channel::ConditionsError> { let f: fn(&'l0 mendlink_codec::Code, mendlink_codec::simulation::Noise) -> Result<Option<mendlink_codec::analysis::Chance>, mendlink_codec::channel::ConditionsError> = mendlink_codec::simulation::predict; f(a0, a1) }
use mendlink_codec::simulation::simulate as _;
fn use_321<'l0, 'l1>(a0: &'l0 mendlink_codec::Code, a1: mendlink_codec::simulation::Noise, a2: &'l1 mendlink_codec::simulation::Plan) -> Result<mendlink_codec::simulation::Outcome, mendlink_codec::channel::ConditionsError> { let f: fn(&'l0 mendlink_codec::Code, mendlink_codec::simulation::Noise, &'l1 mendlink_codec::simulation::Plan) -> Result<mendlink_codec::simulation::Outcome, mendlink_codec::channel::ConditionsError> = mendlink_codec::simulation::simulate; f(a0, a1, a2) }
use mendlink_codec::BeyondRepair as _;
fn use_323(x: mendlink_codec::BeyondRepair) -> impl Send { x }
fn use_324(x: mendlink_codec::BeyondRepair) -> impl Sync { x }
fn use_325(x: mendlink_codec::BeyondRepair) -> impl Unpin { x }
fn use_326(x: mendlink_codec::BeyondRepair) -> impl std::panic::UnwindSafe { x }
fn use_327(x: mendlink_codec::BeyondRepair) -> impl std::panic::RefUnwindSafe { x }
fn use_328(x: mendlink_codec::BeyondRepair) -> impl Clone { x }
fn use_329(x: mendlink_codec::BeyondRepair) -> impl Copy { x }
fn use_330(x: mendlink_codec::BeyondRepair) -> impl std::fmt::Debug { x }
fn use_331(x: mendlink_codec::BeyondRepair) -> impl PartialEq { x }
fn use_332(x: mendlink_codec::BeyondRepair) -> impl Eq { x }
fn use_333(x: mendlink_codec::BeyondRepair) -> impl std::error::Error { x }
fn use_334(x: mendlink_codec::BeyondRepair) -> impl std::fmt::Display { x }
use mendlink_codec::Code as _;
use mendlink_client::Code as _;
fn use_337(x: mendlink_client::Code) -> mendlink_codec::Code { x }
fn use_338<'l0>(a0: &'l0 mendlink_codec::Code) -> mendlink_codec::analysis::Analysis { let f: fn(&'l0 mendlink_codec::Code) -> mendlink_codec::analysis::Analysis = <mendlink_codec::Code>::analyse; f(a0) }
fn use_339<'l0>(a0: &'l0 mendlink_codec::Code, a1: usize) -> usize { let f: fn(&'l0 mendlink_codec::Code, usize) -> usize = <mendlink_codec::Code>::encoded_len; f(a0, a1) }
fn use_340<'l0>(a0: &'l0 mendlink_codec::Code, a1: usize) -> usize { let f: fn(&'l0 mendlink_codec::Code, usize) -> usize = <mendlink_codec::Code>::capacity; f(a0, a1) }
fn use_341<'l0, 'l1, 'l2>(a0: &'l0 mendlink_codec::Code, a1: &'l1 [u8], a2: &'l2 mut Vec<u8>) { let f: fn(&'l0 mendlink_codec::Code, &'l1 [u8], &'l2 mut Vec<u8>) -> () = <mendlink_codec::Code>::encode; f(a0, a1, a2) }
fn use_342<'a, 'l0>(a0: &'l0 mendlink_codec::Code, a1: &'a [u8]) -> Option<&'a [u8]> { let f: fn(&'l0 mendlink_codec::Code, &'a [u8]) -> Option<&'a [u8]> = <mendlink_codec::Code>::peek; f(a0, a1) }
fn use_343<'l0, 'l1, 'l2, 'l3>(a0: &'l0 mendlink_codec::Code, a1: &'l1 [u8], a2: &'l2 [usize], a3: &'l3 mut Vec<u8>) -> Result<mendlink_codec::Corrections, mendlink_codec::BeyondRepair> { let f: fn(&'l0 mendlink_codec::Code, &'l1 [u8], &'l2 [usize], &'l3 mut Vec<u8>) -> Result<mendlink_codec::Corrections, mendlink_codec::BeyondRepair> = <mendlink_codec::Code>::decode; f(a0, a1, a2, a3) }
fn use_344<'l0>(a0: &'l0 mendlink_codec::Code, a1: usize, a2: f64) -> mendlink_codec::analysis::Chance { let f: fn(&'l0 mendlink_codec::Code, usize, f64) -> mendlink_codec::analysis::Chance = <mendlink_codec::Code>::failure_probability; f(a0, a1, a2) }
fn use_345<'l0>(a0: &'l0 mendlink_codec::Code, a1: usize) -> std::time::Duration { let f: fn(&'l0 mendlink_codec::Code, usize) -> std::time::Duration = <mendlink_codec::Code>::decoding_cost; f(a0, a1) }
fn use_346<'l0, 'l1>(a0: &'l0 mendlink_codec::Code, a1: &'l1 str) -> Result<mendlink_codec::Word, mendlink_codec::WordError> { let f: fn(&'l0 mendlink_codec::Code, &'l1 str) -> Result<mendlink_codec::Word, mendlink_codec::WordError> = <mendlink_codec::Code>::word; f(a0, a1) }
fn use_347<'l0, 'l1>(a0: &'l0 mendlink_codec::Code, a1: &'l1 mendlink_codec::Word) -> Result<mendlink_codec::Word, mendlink_codec::WordError> { let f: fn(&'l0 mendlink_codec::Code, &'l1 mendlink_codec::Word) -> Result<mendlink_codec::Word, mendlink_codec::WordError> = <mendlink_codec::Code>::encode_word; f(a0, a1) }
fn use_348<'l0, 'l1>(a0: &'l0 mendlink_codec::Code, a1: &'l1 mendlink_codec::Word) -> Result<mendlink_codec::Decoded, mendlink_codec::WordError> { let f: fn(&'l0 mendlink_codec::Code, &'l1 mendlink_codec::Word) -> Result<mendlink_codec::Decoded, mendlink_codec::WordError> = <mendlink_codec::Code>::decode_word; f(a0, a1) }
fn use_349<'l0, 'l1>(a0: &'l0 mendlink_codec::Code, a1: &'l1 [i8]) -> Result<mendlink_codec::Word, mendlink_codec::WordError> { let f: fn(&'l0 mendlink_codec::Code, &'l1 [i8]) -> Result<mendlink_codec::Word, mendlink_codec::WordError> = <mendlink_codec::Code>::decode_soft; f(a0, a1) }
fn use_350<'l0>(a0: &'l0 mendlink_codec::Code) -> bool { let f: fn(&'l0 mendlink_codec::Code) -> bool = <mendlink_codec::Code>::is_soft; f(a0) }
fn use_351<'l0, 'l1>(a0: &'l0 mendlink_codec::Code, a1: &'l1 mendlink_codec::Word) -> Option<mendlink_codec::Word> { let f: fn(&'l0 mendlink_codec::Code, &'l1 mendlink_codec::Word) -> Option<mendlink_codec::Word> = <mendlink_codec::Code>::syndrome; f(a0, a1) }
const fn use_352() -> mendlink_codec::Code { <mendlink_codec::Code>::NONE }
fn use_353<'l0>(a0: &'l0 mendlink_codec::Code) -> mendlink_codec::Parameters { let f: fn(&'l0 mendlink_codec::Code) -> mendlink_codec::Parameters = <mendlink_codec::Code>::parameters; f(a0) }
fn use_354<'l0>(a0: &'l0 mendlink_codec::Code) -> Option<mendlink_codec::linear::LinearCode> { let f: fn(&'l0 mendlink_codec::Code) -> Option<mendlink_codec::linear::LinearCode> = <mendlink_codec::Code>::to_linear; f(a0) }
fn use_355<'l0, Error, I0>(a0: &'l0 str, a1: I0) -> Result<mendlink_codec::Code, mendlink_codec::SpecError> where Error: std::fmt::Display, I0: std::ops::FnMut(&'_ str) -> Result<Vec<u8>, Error> { let f: fn(&'l0 str, I0) -> Result<mendlink_codec::Code, mendlink_codec::SpecError> = <mendlink_codec::Code>::with_files::<Error>; f(a0, a1) }
fn use_356<'l0>(a0: &'l0 str, a1: usize) -> Result<mendlink_codec::Code, mendlink_codec::SpecError> { let f: fn(&'l0 str, usize) -> Result<mendlink_codec::Code, mendlink_codec::SpecError> = <mendlink_codec::Code>::from_peer; f(a0, a1) }
fn use_357(x: mendlink_codec::Code) -> impl Send { x }
fn use_358(x: mendlink_codec::Code) -> impl Sync { x }
fn use_359(x: mendlink_codec::Code) -> impl Unpin { x }
fn use_360(x: mendlink_codec::Code) -> impl std::panic::UnwindSafe { x }
fn use_361(x: mendlink_codec::Code) -> impl std::panic::RefUnwindSafe { x }
fn use_362(x: mendlink_codec::Code) -> impl Clone { x }
fn use_363(x: mendlink_codec::Code) -> impl PartialEq { x }
fn use_364(x: mendlink_codec::Code) -> impl Eq { x }
fn use_365(x: mendlink_codec::Code) -> impl std::fmt::Display { x }
fn use_366(x: mendlink_codec::Code) -> impl std::fmt::Debug { x }
fn use_367(x: mendlink_codec::Code) -> impl TryFrom<mendlink_codec::linear::LinearCode, Error = mendlink_codec::SpecError> { x }
fn use_368(x: mendlink_codec::Code) -> impl std::str::FromStr<Err = mendlink_codec::SpecError> { x }
use mendlink_codec::Corrections as _;
fn use_370(x: mendlink_codec::Corrections) { let _: *const usize = &raw const x.bits; }
fn use_371(x: mendlink_codec::Corrections) -> impl Send { x }
fn use_372(x: mendlink_codec::Corrections) -> impl Sync { x }
fn use_373(x: mendlink_codec::Corrections) -> impl Unpin { x }
fn use_374(x: mendlink_codec::Corrections) -> impl std::panic::UnwindSafe { x }
fn use_375(x: mendlink_codec::Corrections) -> impl std::panic::RefUnwindSafe { x }
fn use_376(x: mendlink_codec::Corrections) -> impl Clone { x }
fn use_377(x: mendlink_codec::Corrections) -> impl Copy { x }
fn use_378(x: mendlink_codec::Corrections) -> impl std::fmt::Debug { x }
fn use_379(x: mendlink_codec::Corrections) -> impl Default { x }
fn use_380(x: mendlink_codec::Corrections) -> impl PartialEq { x }
fn use_381(x: mendlink_codec::Corrections) -> impl Eq { x }
use mendlink_codec::Decoded as _;
fn use_383(x: mendlink_codec::Decoded) { let _: *const mendlink_codec::Word = &raw const x.codeword; }
fn use_384(x: mendlink_codec::Decoded) { let _: *const Option<mendlink_codec::Word> = &raw const x.message; }
fn use_385(x: mendlink_codec::Decoded) { let _: *const Vec<usize> = &raw const x.errors; }
fn use_386(x: mendlink_codec::Decoded) -> impl Send { x }
fn use_387(x: mendlink_codec::Decoded) -> impl Sync { x }
fn use_388(x: mendlink_codec::Decoded) -> impl Unpin { x }
fn use_389(x: mendlink_codec::Decoded) -> impl std::panic::UnwindSafe { x }
fn use_390(x: mendlink_codec::Decoded) -> impl std::panic::RefUnwindSafe { x }
fn use_391(x: mendlink_codec::Decoded) -> impl Clone { x }
fn use_392(x: mendlink_codec::Decoded) -> impl std::fmt::Debug { x }
fn use_393(x: mendlink_codec::Decoded) -> impl PartialEq { x }
fn use_394(x: mendlink_codec::Decoded) -> impl Eq { x }
use mendlink_codec::Parameters as _;
fn use_396(x: mendlink_codec::Parameters) { let _: *const usize = &raw const x.q; }
fn use_397(x: mendlink_codec::Parameters) { let _: *const usize = &raw const x.n; }
fn use_398(x: mendlink_codec::Parameters) { let _: *const usize = &raw const x.k; }
fn use_399(x: mendlink_codec::Parameters) { let _: *const Option<usize> = &raw const x.d; }
fn use_400(x: mendlink_codec::Parameters) { let _: *const bool = &raw const x.is_d_exact; }
fn use_401<'l0>(a0: &'l0 mendlink_codec::Parameters) -> Option<usize> { let f: fn(&'l0 mendlink_codec::Parameters) -> Option<usize> = <mendlink_codec::Parameters>::detects; f(a0) }
fn use_402<'l0>(a0: &'l0 mendlink_codec::Parameters) -> Option<usize> { let f: fn(&'l0 mendlink_codec::Parameters) -> Option<usize> = <mendlink_codec::Parameters>::corrects; f(a0) }
fn use_403(x: mendlink_codec::Parameters) -> impl Send { x }
fn use_404(x: mendlink_codec::Parameters) -> impl Sync { x }
fn use_405(x: mendlink_codec::Parameters) -> impl Unpin { x }
fn use_406(x: mendlink_codec::Parameters) -> impl std::panic::UnwindSafe { x }
fn use_407(x: mendlink_codec::Parameters) -> impl std::panic::RefUnwindSafe { x }
fn use_408(x: mendlink_codec::Parameters) -> impl Clone { x }
fn use_409(x: mendlink_codec::Parameters) -> impl Copy { x }
fn use_410(x: mendlink_codec::Parameters) -> impl std::fmt::Debug { x }
fn use_411(x: mendlink_codec::Parameters) -> impl PartialEq { x }
fn use_412(x: mendlink_codec::Parameters) -> impl Eq { x }
use mendlink_codec::kernel_name as _;
fn use_414() -> &'static str { let f: fn() -> &'static str = mendlink_codec::kernel_name; f() }
use mendlink_codec::SpecError as _;
use mendlink_client::SpecError as _;
fn use_417(x: mendlink_client::SpecError) -> mendlink_codec::SpecError { x }
fn use_418<'l0>(a0: &'l0 mendlink_codec::SpecError) -> bool { let f: fn(&'l0 mendlink_codec::SpecError) -> bool = <mendlink_codec::SpecError>::is_too_long; f(a0) }
fn use_419(x: mendlink_codec::SpecError) -> impl Send { x }
fn use_420(x: mendlink_codec::SpecError) -> impl Sync { x }
fn use_421(x: mendlink_codec::SpecError) -> impl Unpin { x }
fn use_422(x: mendlink_codec::SpecError) -> impl std::panic::UnwindSafe { x }
fn use_423(x: mendlink_codec::SpecError) -> impl std::panic::RefUnwindSafe { x }
fn use_424(x: mendlink_codec::SpecError) -> impl Clone { x }
fn use_425(x: mendlink_codec::SpecError) -> impl std::fmt::Debug { x }
fn use_426(x: mendlink_codec::SpecError) -> impl PartialEq { x }
fn use_427(x: mendlink_codec::SpecError) -> impl Eq { x }
fn use_428(x: mendlink_codec::SpecError) -> impl std::error::Error { x }
fn use_429(x: mendlink_codec::SpecError) -> impl std::fmt::Display { x }
use mendlink_codec::Word as _;
fn use_431<Symbol, I0>(a0: usize, a1: I0) -> Result<mendlink_codec::Word, mendlink_codec::WordError> where Symbol: Into<Option<u16>>, I0: IntoIterator<Item = Symbol> { let f: fn(usize, I0) -> Result<mendlink_codec::Word, mendlink_codec::WordError> = <mendlink_codec::Word>::new::<Symbol>; f(a0, a1) }
fn use_432<'l0>(a0: usize, a1: &'l0 str) -> Result<mendlink_codec::Word, mendlink_codec::WordError> { let f: fn(usize, &'l0 str) -> Result<mendlink_codec::Word, mendlink_codec::WordError> = <mendlink_codec::Word>::parse; f(a0, a1) }
fn use_433<'l0>(a0: &'l0 mendlink_codec::Word) -> usize { let f: fn(&'l0 mendlink_codec::Word) -> usize = <mendlink_codec::Word>::q; f(a0) }
fn use_434<'l0>(a0: &'l0 mendlink_codec::Word) -> usize { let f: fn(&'l0 mendlink_codec::Word) -> usize = <mendlink_codec::Word>::len; f(a0) }
fn use_435<'l0>(a0: &'l0 mendlink_codec::Word) -> bool { let f: fn(&'l0 mendlink_codec::Word) -> bool = <mendlink_codec::Word>::is_empty; f(a0) }
fn use_436<'l0>(a0: &'l0 mendlink_codec::Word) -> impl Iterator<Item = Option<u16>> { let f: fn(&'l0 mendlink_codec::Word) -> _ = <mendlink_codec::Word>::symbols; f(a0) }
fn use_437<'l0>(a0: &'l0 mendlink_codec::Word) -> impl Send { <mendlink_codec::Word>::symbols(a0) }
fn use_438<'l0>(a0: &'l0 mendlink_codec::Word) -> usize { let f: fn(&'l0 mendlink_codec::Word) -> usize = <mendlink_codec::Word>::weight; f(a0) }
fn use_439<'l0, 'l1>(a0: &'l0 mendlink_codec::Word, a1: &'l1 mendlink_codec::Word) -> Option<usize> { let f: fn(&'l0 mendlink_codec::Word, &'l1 mendlink_codec::Word) -> Option<usize> = <mendlink_codec::Word>::distance; f(a0, a1) }
fn use_440(x: mendlink_codec::Word) -> impl Send { x }
fn use_441(x: mendlink_codec::Word) -> impl Sync { x }
fn use_442(x: mendlink_codec::Word) -> impl Unpin { x }
fn use_443(x: mendlink_codec::Word) -> impl std::panic::UnwindSafe { x }
fn use_444(x: mendlink_codec::Word) -> impl std::panic::RefUnwindSafe { x }
fn use_445(x: mendlink_codec::Word) -> impl Clone { x }
fn use_446(x: mendlink_codec::Word) -> impl PartialEq { x }
fn use_447(x: mendlink_codec::Word) -> impl Eq { x }
fn use_448(x: mendlink_codec::Word) -> impl std::hash::Hash { x }
fn use_449(x: mendlink_codec::Word) -> impl std::fmt::Display { x }
fn use_450(x: mendlink_codec::Word) -> impl std::fmt::Debug { x }
use mendlink_codec::WordError as _;
fn use_452(x: mendlink_codec::WordError) { if let mendlink_codec::WordError::Invalid { 0: a0, .. } = x { let _: *const String = &raw const a0; let _ = mendlink_codec::WordError::Invalid(a0); } }
fn use_453(x: mendlink_codec::WordError) { if let mendlink_codec::WordError::BeyondRepair { .. } = x { let _ = mendlink_codec::WordError::BeyondRepair; } }
fn use_454(x: mendlink_codec::WordError) -> impl Send { x }
fn use_455(x: mendlink_codec::WordError) -> impl Sync { x }
fn use_456(x: mendlink_codec::WordError) -> impl Unpin { x }
fn use_457(x: mendlink_codec::WordError) -> impl std::panic::UnwindSafe { x }
fn use_458(x: mendlink_codec::WordError) -> impl std::panic::RefUnwindSafe { x }
fn use_459(x: mendlink_codec::WordError) -> impl Clone { x }
fn use_460(x: mendlink_codec::WordError) -> impl std::fmt::Debug { x }
fn use_461(x: mendlink_codec::WordError) -> impl PartialEq { x }
fn use_462(x: mendlink_codec::WordError) -> impl Eq { x }
fn use_463(x: mendlink_codec::WordError) -> impl std::error::Error { x }
fn use_464(x: mendlink_codec::WordError) -> impl std::fmt::Display { x }
use mendlink_proto::v1 as _;
use mendlink_proto::v1::codec_service_client as _;
use mendlink_proto::v1::codec_service_client::CodecServiceClient as _;
fn use_468<D>(a0: D) -> impl Future<Output = Result<mendlink_proto::v1::codec_service_client::CodecServiceClient<tonic::transport::channel::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError> { let f: fn(D) -> _ = <mendlink_proto::v1::codec_service_client::CodecServiceClient<tonic::transport::channel::Channel>>::connect::<D>; f(a0) }
fn use_469<D>(a0: D) -> impl Send where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError>, D: Send { <mendlink_proto::v1::codec_service_client::CodecServiceClient<tonic::transport::channel::Channel>>::connect::<D>(a0) }
fn use_470<T>(a0: T) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::new; f(a0) }
fn use_471<T>(a0: T, a1: http::uri::Uri) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T, http::uri::Uri) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::with_origin; f(a0, a1) }
fn use_472<T, F>(a0: T, a1: F) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tower_service::Service<http::request::Request<tonic::body::Body>, Response = http::response::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tower_service::Service<http::request::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { let f: fn(T, F) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<tonic::service::interceptor::InterceptedService<T, F>> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_473<T>(a0: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::send_compressed; f(a0, a1) }
fn use_474<T>(a0: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::accept_compressed; f(a0, a1) }
fn use_475<T>(a0: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: usize) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, usize) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::max_decoding_message_size; f(a0, a1) }
fn use_476<T>(a0: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: usize) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, usize) -> mendlink_proto::v1::codec_service_client::CodecServiceClient<T> = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::max_encoding_message_size; f(a0, a1) }
fn use_477<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::EncodeResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::EncodeRequest> { let f: fn(&'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, I0) -> _ = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::encode; f(a0, a1) }
fn use_478<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::EncodeRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::encode(a0, a1) }
fn use_479<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::DecodeResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::DecodeRequest> { let f: fn(&'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, I0) -> _ = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::decode; f(a0, a1) }
fn use_480<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::DecodeRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::decode(a0, a1) }
fn use_481<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::DescribeResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::DescribeRequest> { let f: fn(&'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, I0) -> _ = <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::describe; f(a0, a1) }
fn use_482<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::codec_service_client::CodecServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::DescribeRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::codec_service_client::CodecServiceClient<T>>::describe(a0, a1) }
fn use_483<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl Send where T: Send { x }
fn use_484<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl Sync where T: Sync { x }
fn use_485<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl Unpin where T: Unpin { x }
fn use_486<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl std::panic::UnwindSafe where T: std::panic::UnwindSafe { x }
fn use_487<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_488<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_489<T>(x: mendlink_proto::v1::codec_service_client::CodecServiceClient<T>) -> impl Clone where T: Clone { x }
use mendlink_proto::v1::codec_service_server as _;
use mendlink_proto::v1::codec_service_server::CodecService as _;
fn use_492<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::EncodeRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::EncodeResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::codec_service_server::CodecService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::EncodeRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::EncodeResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::codec_service_server::CodecService>::encode; f(a0, a1) }
fn use_493<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::DecodeRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::DecodeResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::codec_service_server::CodecService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::DecodeRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::DecodeResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::codec_service_server::CodecService>::decode; f(a0, a1) }
fn use_494<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::DescribeRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::DescribeResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::codec_service_server::CodecService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::DescribeRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::DescribeResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::codec_service_server::CodecService>::describe; f(a0, a1) }
fn use_495() { struct S; impl mendlink_proto::v1::codec_service_server::CodecService for S {} }
fn use_496(_: &dyn mendlink_proto::v1::codec_service_server::CodecService) {  }
use mendlink_proto::v1::codec_service_server::CodecServiceServer as _;
fn use_498<T>(a0: T) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> { let f: fn(T) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::new; f(a0) }
fn use_499<T>(a0: std::sync::Arc<T>) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> { let f: fn(std::sync::Arc<T>) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::from_arc; f(a0) }
fn use_500<T, F>(a0: T, a1: F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, F> where F: tonic::service::interceptor::Interceptor { let f: fn(T, F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, F> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_501<T>(a0: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> { let f: fn(mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::accept_compressed; f(a0, a1) }
fn use_502<T>(a0: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> { let f: fn(mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::send_compressed; f(a0, a1) }
fn use_503<T>(a0: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, a1: usize) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> { let f: fn(mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, usize) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::max_decoding_message_size; f(a0, a1) }
fn use_504<T>(a0: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, a1: usize) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> { let f: fn(mendlink_proto::v1::codec_service_server::CodecServiceServer<T>, usize) -> mendlink_proto::v1::codec_service_server::CodecServiceServer<T> = <mendlink_proto::v1::codec_service_server::CodecServiceServer<T>>::max_encoding_message_size; f(a0, a1) }
fn use_505<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl Send where T: Sync + Send { x }
fn use_506<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl Sync where T: Sync + Send { x }
fn use_507<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl Unpin { x }
fn use_508<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl std::panic::UnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_509<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_510<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_511<T, B>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl tower_service::Service<http::request::Request<B>, Response = http::response::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<mendlink_proto::v1::codec_service_server::CodecServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Response, <mendlink_proto::v1::codec_service_server::CodecServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Error>> + Send>>> where T: mendlink_proto::v1::codec_service_server::CodecService, B: http_body::Body + Send + 'static, <B as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { x }
fn use_512<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl Clone { x }
fn use_513<T>(x: mendlink_proto::v1::codec_service_server::CodecServiceServer<T>) -> impl tonic::server::NamedService { x }
use mendlink_proto::v1::codec_service_server::SERVICE_NAME as _;
const _: &'_ str = mendlink_proto::v1::codec_service_server::SERVICE_NAME;
use mendlink_proto::v1::upload_request as _;
use mendlink_proto::v1::upload_request::Part as _;
fn use_518(x: mendlink_proto::v1::upload_request::Part) { if let mendlink_proto::v1::upload_request::Part::Start { 0: a0, .. } = x { let _: *const mendlink_proto::v1::UploadStart = &raw const a0; let _ = mendlink_proto::v1::upload_request::Part::Start(a0); } }
fn use_519(x: mendlink_proto::v1::upload_request::Part) { if let mendlink_proto::v1::upload_request::Part::Data { 0: a0, .. } = x { let _: *const bytes::Bytes = &raw const a0; let _ = mendlink_proto::v1::upload_request::Part::Data(a0); } }
fn use_520(x: mendlink_proto::v1::upload_request::Part) { if let mendlink_proto::v1::upload_request::Part::Finish { 0: a0, .. } = x { let _: *const mendlink_proto::v1::UploadFinish = &raw const a0; let _ = mendlink_proto::v1::upload_request::Part::Finish(a0); } }
fn use_521<'l0, 'l1, I0>(a0: &'l0 mendlink_proto::v1::upload_request::Part, a1: &'l1 mut I0) where I0: bytes::buf::BufMut { let f: fn(&'l0 mendlink_proto::v1::upload_request::Part, &'l1 mut I0) -> () = <mendlink_proto::v1::upload_request::Part>::encode; f(a0, a1) }
fn use_522<'l0, 'l1, I0>(a0: &'l0 mut Option<mendlink_proto::v1::upload_request::Part>, a1: u32, a2: prost::encoding::wire_type::WireType, a3: &'l1 mut I0, a4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> where I0: bytes::buf::Buf { let f: fn(&'l0 mut Option<mendlink_proto::v1::upload_request::Part>, u32, prost::encoding::wire_type::WireType, &'l1 mut I0, prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> = <mendlink_proto::v1::upload_request::Part>::merge; f(a0, a1, a2, a3, a4) }
fn use_523<'l0>(a0: &'l0 mendlink_proto::v1::upload_request::Part) -> usize { let f: fn(&'l0 mendlink_proto::v1::upload_request::Part) -> usize = <mendlink_proto::v1::upload_request::Part>::encoded_len; f(a0) }
fn use_524(x: mendlink_proto::v1::upload_request::Part) -> impl Send { x }
fn use_525(x: mendlink_proto::v1::upload_request::Part) -> impl Sync { x }
fn use_526(x: mendlink_proto::v1::upload_request::Part) -> impl Unpin { x }
fn use_527(x: mendlink_proto::v1::upload_request::Part) -> impl std::panic::UnwindSafe { x }
fn use_528(x: mendlink_proto::v1::upload_request::Part) -> impl std::panic::RefUnwindSafe { x }
fn use_529(x: mendlink_proto::v1::upload_request::Part) -> impl Clone { x }
fn use_530(x: mendlink_proto::v1::upload_request::Part) -> impl PartialEq { x }
fn use_531(x: mendlink_proto::v1::upload_request::Part) -> impl Eq { x }
fn use_532(x: mendlink_proto::v1::upload_request::Part) -> impl std::hash::Hash { x }
fn use_533(x: mendlink_proto::v1::upload_request::Part) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::upload_finish as _;
use mendlink_proto::v1::upload_finish::Hash as _;
fn use_536(x: mendlink_proto::v1::upload_finish::Hash) { if let mendlink_proto::v1::upload_finish::Hash::Blake3 { 0: a0, .. } = x { let _: *const bytes::Bytes = &raw const a0; let _ = mendlink_proto::v1::upload_finish::Hash::Blake3(a0); } }
fn use_537(x: mendlink_proto::v1::upload_finish::Hash) { if let mendlink_proto::v1::upload_finish::Hash::Sha256 { 0: a0, .. } = x { let _: *const bytes::Bytes = &raw const a0; let _ = mendlink_proto::v1::upload_finish::Hash::Sha256(a0); } }
fn use_538<'l0, 'l1, I0>(a0: &'l0 mendlink_proto::v1::upload_finish::Hash, a1: &'l1 mut I0) where I0: bytes::buf::BufMut { let f: fn(&'l0 mendlink_proto::v1::upload_finish::Hash, &'l1 mut I0) -> () = <mendlink_proto::v1::upload_finish::Hash>::encode; f(a0, a1) }
fn use_539<'l0, 'l1, I0>(a0: &'l0 mut Option<mendlink_proto::v1::upload_finish::Hash>, a1: u32, a2: prost::encoding::wire_type::WireType, a3: &'l1 mut I0, a4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> where I0: bytes::buf::Buf { let f: fn(&'l0 mut Option<mendlink_proto::v1::upload_finish::Hash>, u32, prost::encoding::wire_type::WireType, &'l1 mut I0, prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> = <mendlink_proto::v1::upload_finish::Hash>::merge; f(a0, a1, a2, a3, a4) }
fn use_540<'l0>(a0: &'l0 mendlink_proto::v1::upload_finish::Hash) -> usize { let f: fn(&'l0 mendlink_proto::v1::upload_finish::Hash) -> usize = <mendlink_proto::v1::upload_finish::Hash>::encoded_len; f(a0) }
fn use_541(x: mendlink_proto::v1::upload_finish::Hash) -> impl Send { x }
fn use_542(x: mendlink_proto::v1::upload_finish::Hash) -> impl Sync { x }
fn use_543(x: mendlink_proto::v1::upload_finish::Hash) -> impl Unpin { x }
fn use_544(x: mendlink_proto::v1::upload_finish::Hash) -> impl std::panic::UnwindSafe { x }
fn use_545(x: mendlink_proto::v1::upload_finish::Hash) -> impl std::panic::RefUnwindSafe { x }
fn use_546(x: mendlink_proto::v1::upload_finish::Hash) -> impl Clone { x }
fn use_547(x: mendlink_proto::v1::upload_finish::Hash) -> impl PartialEq { x }
fn use_548(x: mendlink_proto::v1::upload_finish::Hash) -> impl Eq { x }
fn use_549(x: mendlink_proto::v1::upload_finish::Hash) -> impl std::hash::Hash { x }
fn use_550(x: mendlink_proto::v1::upload_finish::Hash) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::download_response as _;
use mendlink_proto::v1::download_response::Part as _;
fn use_553(x: mendlink_proto::v1::download_response::Part) { if let mendlink_proto::v1::download_response::Part::File { 0: a0, .. } = x { let _: *const mendlink_proto::v1::FileInfo = &raw const a0; let _ = mendlink_proto::v1::download_response::Part::File(a0); } }
fn use_554(x: mendlink_proto::v1::download_response::Part) { if let mendlink_proto::v1::download_response::Part::Data { 0: a0, .. } = x { let _: *const bytes::Bytes = &raw const a0; let _ = mendlink_proto::v1::download_response::Part::Data(a0); } }
fn use_555(x: mendlink_proto::v1::download_response::Part) { if let mendlink_proto::v1::download_response::Part::Finish { 0: a0, .. } = x { let _: *const mendlink_proto::v1::DownloadFinish = &raw const a0; let _ = mendlink_proto::v1::download_response::Part::Finish(a0); } }
fn use_556<'l0, 'l1, I0>(a0: &'l0 mendlink_proto::v1::download_response::Part, a1: &'l1 mut I0) where I0: bytes::buf::BufMut { let f: fn(&'l0 mendlink_proto::v1::download_response::Part, &'l1 mut I0) -> () = <mendlink_proto::v1::download_response::Part>::encode; f(a0, a1) }
fn use_557<'l0, 'l1, I0>(a0: &'l0 mut Option<mendlink_proto::v1::download_response::Part>, a1: u32, a2: prost::encoding::wire_type::WireType, a3: &'l1 mut I0, a4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> where I0: bytes::buf::Buf { let f: fn(&'l0 mut Option<mendlink_proto::v1::download_response::Part>, u32, prost::encoding::wire_type::WireType, &'l1 mut I0, prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> = <mendlink_proto::v1::download_response::Part>::merge; f(a0, a1, a2, a3, a4) }
fn use_558<'l0>(a0: &'l0 mendlink_proto::v1::download_response::Part) -> usize { let f: fn(&'l0 mendlink_proto::v1::download_response::Part) -> usize = <mendlink_proto::v1::download_response::Part>::encoded_len; f(a0) }
fn use_559(x: mendlink_proto::v1::download_response::Part) -> impl Send { x }
fn use_560(x: mendlink_proto::v1::download_response::Part) -> impl Sync { x }
fn use_561(x: mendlink_proto::v1::download_response::Part) -> impl Unpin { x }
fn use_562(x: mendlink_proto::v1::download_response::Part) -> impl std::panic::UnwindSafe { x }
fn use_563(x: mendlink_proto::v1::download_response::Part) -> impl std::panic::RefUnwindSafe { x }
fn use_564(x: mendlink_proto::v1::download_response::Part) -> impl Clone { x }
fn use_565(x: mendlink_proto::v1::download_response::Part) -> impl PartialEq { x }
fn use_566(x: mendlink_proto::v1::download_response::Part) -> impl Eq { x }
fn use_567(x: mendlink_proto::v1::download_response::Part) -> impl std::hash::Hash { x }
fn use_568(x: mendlink_proto::v1::download_response::Part) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::file_service_client as _;
use mendlink_proto::v1::file_service_client::FileServiceClient as _;
fn use_571<D>(a0: D) -> impl Future<Output = Result<mendlink_proto::v1::file_service_client::FileServiceClient<tonic::transport::channel::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError> { let f: fn(D) -> _ = <mendlink_proto::v1::file_service_client::FileServiceClient<tonic::transport::channel::Channel>>::connect::<D>; f(a0) }
fn use_572<D>(a0: D) -> impl Send where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError>, D: Send { <mendlink_proto::v1::file_service_client::FileServiceClient<tonic::transport::channel::Channel>>::connect::<D>(a0) }
fn use_573<T>(a0: T) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::new; f(a0) }
fn use_574<T>(a0: T, a1: http::uri::Uri) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T, http::uri::Uri) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::with_origin; f(a0, a1) }
fn use_575<T, F>(a0: T, a1: F) -> mendlink_proto::v1::file_service_client::FileServiceClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tower_service::Service<http::request::Request<tonic::body::Body>, Response = http::response::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tower_service::Service<http::request::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { let f: fn(T, F) -> mendlink_proto::v1::file_service_client::FileServiceClient<tonic::service::interceptor::InterceptedService<T, F>> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_576<T>(a0: mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::file_service_client::FileServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::send_compressed; f(a0, a1) }
fn use_577<T>(a0: mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::file_service_client::FileServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::accept_compressed; f(a0, a1) }
fn use_578<T>(a0: mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: usize) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::file_service_client::FileServiceClient<T>, usize) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::max_decoding_message_size; f(a0, a1) }
fn use_579<T>(a0: mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: usize) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::file_service_client::FileServiceClient<T>, usize) -> mendlink_proto::v1::file_service_client::FileServiceClient<T> = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::max_encoding_message_size; f(a0, a1) }
fn use_580<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::UploadResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoStreamingRequest<Message = mendlink_proto::v1::UploadRequest> { let f: fn(&'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, I0) -> _ = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::upload; f(a0, a1) }
fn use_581<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoStreamingRequest<Message = mendlink_proto::v1::UploadRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::upload(a0, a1) }
fn use_582<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<mendlink_proto::v1::DownloadResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::DownloadRequest> { let f: fn(&'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, I0) -> _ = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::download; f(a0, a1) }
fn use_583<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::DownloadRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::download(a0, a1) }
fn use_584<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::StatResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::StatRequest> { let f: fn(&'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, I0) -> _ = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::stat; f(a0, a1) }
fn use_585<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::StatRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::stat(a0, a1) }
fn use_586<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::ListResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::ListRequest> { let f: fn(&'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, I0) -> _ = <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::list; f(a0, a1) }
fn use_587<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::file_service_client::FileServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::ListRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::file_service_client::FileServiceClient<T>>::list(a0, a1) }
fn use_588<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl Send where T: Send { x }
fn use_589<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl Sync where T: Sync { x }
fn use_590<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl Unpin where T: Unpin { x }
fn use_591<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl std::panic::UnwindSafe where T: std::panic::UnwindSafe { x }
fn use_592<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_593<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_594<T>(x: mendlink_proto::v1::file_service_client::FileServiceClient<T>) -> impl Clone where T: Clone { x }
use mendlink_proto::v1::file_service_server as _;
use mendlink_proto::v1::file_service_server::FileService as _;
fn use_597<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<tonic::codec::Streaming<mendlink_proto::v1::UploadRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::UploadResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::file_service_server::FileService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<tonic::codec::Streaming<mendlink_proto::v1::UploadRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::UploadResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::file_service_server::FileService>::upload; f(a0, a1) }
fn use_598<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::DownloadRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::DownloadResponse>>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::file_service_server::FileService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::DownloadRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::DownloadResponse>>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::file_service_server::FileService>::download; f(a0, a1) }
fn use_599<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::StatRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::StatResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::file_service_server::FileService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::StatRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::StatResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::file_service_server::FileService>::stat; f(a0, a1) }
fn use_600<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::ListRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::ListResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::file_service_server::FileService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::ListRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::ListResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::file_service_server::FileService>::list; f(a0, a1) }
fn use_601() { struct S; impl mendlink_proto::v1::file_service_server::FileService for S {} }
fn use_602(_: &dyn mendlink_proto::v1::file_service_server::FileService) {  }
use mendlink_proto::v1::file_service_server::FileServiceServer as _;
fn use_604<T>(a0: T) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> { let f: fn(T) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::new; f(a0) }
fn use_605<T>(a0: std::sync::Arc<T>) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> { let f: fn(std::sync::Arc<T>) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::from_arc; f(a0) }
fn use_606<T, F>(a0: T, a1: F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::file_service_server::FileServiceServer<T>, F> where F: tonic::service::interceptor::Interceptor { let f: fn(T, F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::file_service_server::FileServiceServer<T>, F> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_607<T>(a0: mendlink_proto::v1::file_service_server::FileServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> { let f: fn(mendlink_proto::v1::file_service_server::FileServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::accept_compressed; f(a0, a1) }
fn use_608<T>(a0: mendlink_proto::v1::file_service_server::FileServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> { let f: fn(mendlink_proto::v1::file_service_server::FileServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::send_compressed; f(a0, a1) }
fn use_609<T>(a0: mendlink_proto::v1::file_service_server::FileServiceServer<T>, a1: usize) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> { let f: fn(mendlink_proto::v1::file_service_server::FileServiceServer<T>, usize) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::max_decoding_message_size; f(a0, a1) }
fn use_610<T>(a0: mendlink_proto::v1::file_service_server::FileServiceServer<T>, a1: usize) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> { let f: fn(mendlink_proto::v1::file_service_server::FileServiceServer<T>, usize) -> mendlink_proto::v1::file_service_server::FileServiceServer<T> = <mendlink_proto::v1::file_service_server::FileServiceServer<T>>::max_encoding_message_size; f(a0, a1) }
fn use_611<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl Send where T: Sync + Send { x }
fn use_612<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl Sync where T: Sync + Send { x }
fn use_613<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl Unpin { x }
fn use_614<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl std::panic::UnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_615<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_616<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_617<T, B>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl tower_service::Service<http::request::Request<B>, Response = http::response::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<mendlink_proto::v1::file_service_server::FileServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Response, <mendlink_proto::v1::file_service_server::FileServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Error>> + Send>>> where T: mendlink_proto::v1::file_service_server::FileService, B: http_body::Body + Send + 'static, <B as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { x }
fn use_618<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl Clone { x }
fn use_619<T>(x: mendlink_proto::v1::file_service_server::FileServiceServer<T>) -> impl tonic::server::NamedService { x }
use mendlink_proto::v1::file_service_server::SERVICE_NAME as _;
const _: &'_ str = mendlink_proto::v1::file_service_server::SERVICE_NAME;
use mendlink_proto::v1::deliver_response as _;
use mendlink_proto::v1::deliver_response::Event as _;
fn use_624(x: mendlink_proto::v1::deliver_response::Event) { if let mendlink_proto::v1::deliver_response::Event::Corrections { 0: a0, .. } = x { let _: *const mendlink_proto::v1::Corrections = &raw const a0; let _ = mendlink_proto::v1::deliver_response::Event::Corrections(a0); } }
fn use_625(x: mendlink_proto::v1::deliver_response::Event) { if let mendlink_proto::v1::deliver_response::Event::RetransmitRequest { 0: a0, .. } = x { let _: *const mendlink_proto::v1::RetransmitRequest = &raw const a0; let _ = mendlink_proto::v1::deliver_response::Event::RetransmitRequest(a0); } }
fn use_626(x: mendlink_proto::v1::deliver_response::Event) { if let mendlink_proto::v1::deliver_response::Event::Payload { 0: a0, .. } = x { let _: *const mendlink_proto::v1::Payload = &raw const a0; let _ = mendlink_proto::v1::deliver_response::Event::Payload(a0); } }
fn use_627<'l0, 'l1, I0>(a0: &'l0 mendlink_proto::v1::deliver_response::Event, a1: &'l1 mut I0) where I0: bytes::buf::BufMut { let f: fn(&'l0 mendlink_proto::v1::deliver_response::Event, &'l1 mut I0) -> () = <mendlink_proto::v1::deliver_response::Event>::encode; f(a0, a1) }
fn use_628<'l0, 'l1, I0>(a0: &'l0 mut Option<mendlink_proto::v1::deliver_response::Event>, a1: u32, a2: prost::encoding::wire_type::WireType, a3: &'l1 mut I0, a4: prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> where I0: bytes::buf::Buf { let f: fn(&'l0 mut Option<mendlink_proto::v1::deliver_response::Event>, u32, prost::encoding::wire_type::WireType, &'l1 mut I0, prost::encoding::DecodeContext) -> Result<(), prost::DecodeError> = <mendlink_proto::v1::deliver_response::Event>::merge; f(a0, a1, a2, a3, a4) }
fn use_629<'l0>(a0: &'l0 mendlink_proto::v1::deliver_response::Event) -> usize { let f: fn(&'l0 mendlink_proto::v1::deliver_response::Event) -> usize = <mendlink_proto::v1::deliver_response::Event>::encoded_len; f(a0) }
fn use_630(x: mendlink_proto::v1::deliver_response::Event) -> impl Send { x }
fn use_631(x: mendlink_proto::v1::deliver_response::Event) -> impl Sync { x }
fn use_632(x: mendlink_proto::v1::deliver_response::Event) -> impl Unpin { x }
fn use_633(x: mendlink_proto::v1::deliver_response::Event) -> impl std::panic::UnwindSafe { x }
fn use_634(x: mendlink_proto::v1::deliver_response::Event) -> impl std::panic::RefUnwindSafe { x }
fn use_635(x: mendlink_proto::v1::deliver_response::Event) -> impl Clone { x }
fn use_636(x: mendlink_proto::v1::deliver_response::Event) -> impl PartialEq { x }
fn use_637(x: mendlink_proto::v1::deliver_response::Event) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::packet_service_client as _;
use mendlink_proto::v1::packet_service_client::PacketServiceClient as _;
fn use_640<D>(a0: D) -> impl Future<Output = Result<mendlink_proto::v1::packet_service_client::PacketServiceClient<tonic::transport::channel::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError> { let f: fn(D) -> _ = <mendlink_proto::v1::packet_service_client::PacketServiceClient<tonic::transport::channel::Channel>>::connect::<D>; f(a0) }
fn use_641<D>(a0: D) -> impl Send where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError>, D: Send { <mendlink_proto::v1::packet_service_client::PacketServiceClient<tonic::transport::channel::Channel>>::connect::<D>(a0) }
fn use_642<T>(a0: T) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::new; f(a0) }
fn use_643<T>(a0: T, a1: http::uri::Uri) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T, http::uri::Uri) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::with_origin; f(a0, a1) }
fn use_644<T, F>(a0: T, a1: F) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tower_service::Service<http::request::Request<tonic::body::Body>, Response = http::response::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tower_service::Service<http::request::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { let f: fn(T, F) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<tonic::service::interceptor::InterceptedService<T, F>> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_645<T>(a0: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::send_compressed; f(a0, a1) }
fn use_646<T>(a0: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::accept_compressed; f(a0, a1) }
fn use_647<T>(a0: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: usize) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, usize) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::max_decoding_message_size; f(a0, a1) }
fn use_648<T>(a0: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: usize) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, usize) -> mendlink_proto::v1::packet_service_client::PacketServiceClient<T> = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::max_encoding_message_size; f(a0, a1) }
fn use_649<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::FrameResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::FrameRequest> { let f: fn(&'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, I0) -> _ = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::frame; f(a0, a1) }
fn use_650<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::FrameRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::frame(a0, a1) }
fn use_651<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<mendlink_proto::v1::DeliverResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoStreamingRequest<Message = mendlink_proto::v1::DeliverRequest> { let f: fn(&'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, I0) -> _ = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::deliver; f(a0, a1) }
fn use_652<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoStreamingRequest<Message = mendlink_proto::v1::DeliverRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::deliver(a0, a1) }
fn use_653<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<mendlink_proto::v1::CarryResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoStreamingRequest<Message = mendlink_proto::v1::CarryRequest> { let f: fn(&'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, I0) -> _ = <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::carry; f(a0, a1) }
fn use_654<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::packet_service_client::PacketServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoStreamingRequest<Message = mendlink_proto::v1::CarryRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::packet_service_client::PacketServiceClient<T>>::carry(a0, a1) }
fn use_655<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl Send where T: Send { x }
fn use_656<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl Sync where T: Sync { x }
fn use_657<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl Unpin where T: Unpin { x }
fn use_658<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl std::panic::UnwindSafe where T: std::panic::UnwindSafe { x }
fn use_659<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_660<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_661<T>(x: mendlink_proto::v1::packet_service_client::PacketServiceClient<T>) -> impl Clone where T: Clone { x }
use mendlink_proto::v1::packet_service_server as _;
use mendlink_proto::v1::packet_service_server::PacketService as _;
fn use_664<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::FrameRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::FrameResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::packet_service_server::PacketService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::FrameRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::FrameResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::packet_service_server::PacketService>::frame; f(a0, a1) }
fn use_665<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<tonic::codec::Streaming<mendlink_proto::v1::DeliverRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::DeliverResponse>>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::packet_service_server::PacketService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<tonic::codec::Streaming<mendlink_proto::v1::DeliverRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::DeliverResponse>>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::packet_service_server::PacketService>::deliver; f(a0, a1) }
fn use_666<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<tonic::codec::Streaming<mendlink_proto::v1::CarryRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::CarryResponse>>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::packet_service_server::PacketService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<tonic::codec::Streaming<mendlink_proto::v1::CarryRequest>>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::CarryResponse>>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::packet_service_server::PacketService>::carry; f(a0, a1) }
fn use_667() { struct S; impl mendlink_proto::v1::packet_service_server::PacketService for S {} }
fn use_668(_: &dyn mendlink_proto::v1::packet_service_server::PacketService) {  }
use mendlink_proto::v1::packet_service_server::PacketServiceServer as _;
fn use_670<T>(a0: T) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> { let f: fn(T) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::new; f(a0) }
fn use_671<T>(a0: std::sync::Arc<T>) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> { let f: fn(std::sync::Arc<T>) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::from_arc; f(a0) }
fn use_672<T, F>(a0: T, a1: F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, F> where F: tonic::service::interceptor::Interceptor { let f: fn(T, F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, F> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_673<T>(a0: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> { let f: fn(mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::accept_compressed; f(a0, a1) }
fn use_674<T>(a0: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> { let f: fn(mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::send_compressed; f(a0, a1) }
fn use_675<T>(a0: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, a1: usize) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> { let f: fn(mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, usize) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::max_decoding_message_size; f(a0, a1) }
fn use_676<T>(a0: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, a1: usize) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> { let f: fn(mendlink_proto::v1::packet_service_server::PacketServiceServer<T>, usize) -> mendlink_proto::v1::packet_service_server::PacketServiceServer<T> = <mendlink_proto::v1::packet_service_server::PacketServiceServer<T>>::max_encoding_message_size; f(a0, a1) }
fn use_677<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl Send where T: Sync + Send { x }
fn use_678<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl Sync where T: Sync + Send { x }
fn use_679<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl Unpin { x }
fn use_680<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl std::panic::UnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_681<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_682<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_683<T, B>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl tower_service::Service<http::request::Request<B>, Response = http::response::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<mendlink_proto::v1::packet_service_server::PacketServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Response, <mendlink_proto::v1::packet_service_server::PacketServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Error>> + Send>>> where T: mendlink_proto::v1::packet_service_server::PacketService, B: http_body::Body + Send + 'static, <B as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { x }
fn use_684<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl Clone { x }
fn use_685<T>(x: mendlink_proto::v1::packet_service_server::PacketServiceServer<T>) -> impl tonic::server::NamedService { x }
use mendlink_proto::v1::packet_service_server::SERVICE_NAME as _;
const _: &'_ str = mendlink_proto::v1::packet_service_server::SERVICE_NAME;
use mendlink_proto::v1::transfer_service_client as _;
use mendlink_proto::v1::transfer_service_client::TransferServiceClient as _;
fn use_690<D>(a0: D) -> impl Future<Output = Result<mendlink_proto::v1::transfer_service_client::TransferServiceClient<tonic::transport::channel::Channel>, tonic::transport::Error>> where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError> { let f: fn(D) -> _ = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<tonic::transport::channel::Channel>>::connect::<D>; f(a0) }
fn use_691<D>(a0: D) -> impl Send where D: TryInto<tonic::transport::channel::Endpoint>, <D as TryInto<tonic::transport::channel::Endpoint>>::Error: Into<tonic::codegen::StdError>, D: Send { <mendlink_proto::v1::transfer_service_client::TransferServiceClient<tonic::transport::channel::Channel>>::connect::<D>(a0) }
fn use_692<T>(a0: T) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::new; f(a0) }
fn use_693<T>(a0: T, a1: http::uri::Uri) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(T, http::uri::Uri) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::with_origin; f(a0, a1) }
fn use_694<T, F>(a0: T, a1: F) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<tonic::service::interceptor::InterceptedService<T, F>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, F: tonic::service::interceptor::Interceptor, T::ResponseBody: Default, T: tower_service::Service<http::request::Request<tonic::body::Body>, Response = http::response::Response<<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody>>, <T as tower_service::Service<http::request::Request<tonic::body::Body>>>::Error: Into<tonic::codegen::StdError> + Send + Sync { let f: fn(T, F) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<tonic::service::interceptor::InterceptedService<T, F>> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_695<T>(a0: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::send_compressed; f(a0, a1) }
fn use_696<T>(a0: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::accept_compressed; f(a0, a1) }
fn use_697<T>(a0: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: usize) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, usize) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::max_decoding_message_size; f(a0, a1) }
fn use_698<T>(a0: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: usize) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send { let f: fn(mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, usize) -> mendlink_proto::v1::transfer_service_client::TransferServiceClient<T> = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::max_encoding_message_size; f(a0, a1) }
fn use_699<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::StartTransferResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::StartTransferRequest> { let f: fn(&'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, I0) -> _ = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::start_transfer; f(a0, a1) }
fn use_700<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::StartTransferRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::start_transfer(a0, a1) }
fn use_701<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::GetTransferResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::GetTransferRequest> { let f: fn(&'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, I0) -> _ = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::get_transfer; f(a0, a1) }
fn use_702<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::GetTransferRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::get_transfer(a0, a1) }
fn use_703<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::ListTransfersResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::ListTransfersRequest> { let f: fn(&'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, I0) -> _ = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::list_transfers; f(a0, a1) }
fn use_704<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::ListTransfersRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::list_transfers(a0, a1) }
fn use_705<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<tonic::codec::Streaming<mendlink_proto::v1::WatchTransferResponse>>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::WatchTransferRequest> { let f: fn(&'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, I0) -> _ = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::watch_transfer; f(a0, a1) }
fn use_706<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::WatchTransferRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::watch_transfer(a0, a1) }
fn use_707<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Future<Output = Result<tonic::Response<mendlink_proto::v1::CancelTransferResponse>, tonic::Status>> where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::CancelTransferRequest> { let f: fn(&'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, I0) -> _ = <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::cancel_transfer; f(a0, a1) }
fn use_708<'l0, T, I0>(a0: &'l0 mut mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>, a1: I0) -> impl Send where T: tonic::client::GrpcService<tonic::body::Body>, <T as tonic::client::GrpcService<tonic::body::Body>>::Error: Into<tonic::codegen::StdError>, <T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody: http_body::Body<Data = bytes::Bytes> + Send + 'static, <<T as tonic::client::GrpcService<tonic::body::Body>>::ResponseBody as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send, I0: tonic::IntoRequest<mendlink_proto::v1::CancelTransferRequest>, T: Send, I0: Send, T::Future: Send { <mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>>::cancel_transfer(a0, a1) }
fn use_709<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl Send where T: Send { x }
fn use_710<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl Sync where T: Sync { x }
fn use_711<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl Unpin where T: Unpin { x }
fn use_712<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl std::panic::UnwindSafe where T: std::panic::UnwindSafe { x }
fn use_713<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_714<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_715<T>(x: mendlink_proto::v1::transfer_service_client::TransferServiceClient<T>) -> impl Clone where T: Clone { x }
use mendlink_proto::v1::transfer_service_server as _;
use mendlink_proto::v1::transfer_service_server::TransferService as _;
fn use_718<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::StartTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::StartTransferResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::transfer_service_server::TransferService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::StartTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::StartTransferResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::transfer_service_server::TransferService>::start_transfer; f(a0, a1) }
fn use_719<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::GetTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::GetTransferResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::transfer_service_server::TransferService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::GetTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::GetTransferResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::transfer_service_server::TransferService>::get_transfer; f(a0, a1) }
fn use_720<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::ListTransfersRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::ListTransfersResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::transfer_service_server::TransferService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::ListTransfersRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::ListTransfersResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::transfer_service_server::TransferService>::list_transfers; f(a0, a1) }
fn use_721<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::WatchTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::WatchTransferResponse>>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::transfer_service_server::TransferService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::WatchTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<tonic::codegen::BoxStream<mendlink_proto::v1::WatchTransferResponse>>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::transfer_service_server::TransferService>::watch_transfer; f(a0, a1) }
fn use_722<'life0, 'async_trait, S>(a0: &'life0 S, a1: tonic::Request<mendlink_proto::v1::CancelTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::CancelTransferResponse>, tonic::Status>> + Send + 'async_trait>> where S: mendlink_proto::v1::transfer_service_server::TransferService, S: 'async_trait, 'life0: 'async_trait { let f: fn(&'life0 S, tonic::Request<mendlink_proto::v1::CancelTransferRequest>) -> std::pin::Pin<Box<dyn Future<Output = Result<tonic::Response<mendlink_proto::v1::CancelTransferResponse>, tonic::Status>> + Send + 'async_trait>> = <S as mendlink_proto::v1::transfer_service_server::TransferService>::cancel_transfer; f(a0, a1) }
fn use_723() { struct S; impl mendlink_proto::v1::transfer_service_server::TransferService for S {} }
fn use_724(_: &dyn mendlink_proto::v1::transfer_service_server::TransferService) {  }
use mendlink_proto::v1::transfer_service_server::TransferServiceServer as _;
fn use_726<T>(a0: T) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> { let f: fn(T) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::new; f(a0) }
fn use_727<T>(a0: std::sync::Arc<T>) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> { let f: fn(std::sync::Arc<T>) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::from_arc; f(a0) }
fn use_728<T, F>(a0: T, a1: F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, F> where F: tonic::service::interceptor::Interceptor { let f: fn(T, F) -> tonic::service::interceptor::InterceptedService<mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, F> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::with_interceptor::<F>; f(a0, a1) }
fn use_729<T>(a0: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> { let f: fn(mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::accept_compressed; f(a0, a1) }
fn use_730<T>(a0: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, a1: tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> { let f: fn(mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, tonic::codec::CompressionEncoding) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::send_compressed; f(a0, a1) }
fn use_731<T>(a0: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, a1: usize) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> { let f: fn(mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, usize) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::max_decoding_message_size; f(a0, a1) }
fn use_732<T>(a0: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, a1: usize) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> { let f: fn(mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>, usize) -> mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> = <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>>::max_encoding_message_size; f(a0, a1) }
fn use_733<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl Send where T: Sync + Send { x }
fn use_734<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl Sync where T: Sync + Send { x }
fn use_735<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl Unpin { x }
fn use_736<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl std::panic::UnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_737<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl std::panic::RefUnwindSafe where T: std::panic::RefUnwindSafe { x }
fn use_738<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl std::fmt::Debug where T: std::fmt::Debug { x }
fn use_739<T, B>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl tower_service::Service<http::request::Request<B>, Response = http::response::Response<tonic::body::Body>, Error = std::convert::Infallible, Future = std::pin::Pin<Box<dyn Future<Output = Result<<mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Response, <mendlink_proto::v1::transfer_service_server::TransferServiceServer<T> as tower_service::Service<http::request::Request<B>>>::Error>> + Send>>> where T: mendlink_proto::v1::transfer_service_server::TransferService, B: http_body::Body + Send + 'static, <B as http_body::Body>::Error: Into<tonic::codegen::StdError> + Send + 'static { x }
fn use_740<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl Clone { x }
fn use_741<T>(x: mendlink_proto::v1::transfer_service_server::TransferServiceServer<T>) -> impl tonic::server::NamedService { x }
use mendlink_proto::v1::transfer_service_server::SERVICE_NAME as _;
const _: &'_ str = mendlink_proto::v1::transfer_service_server::SERVICE_NAME;
use mendlink_proto::v1::EncodeRequest as _;
fn use_745(x: mendlink_proto::v1::EncodeRequest) { let _: *const String = &raw const x.code; }
fn use_746(x: mendlink_proto::v1::EncodeRequest) { let _: *const bytes::Bytes = &raw const x.message; }
fn use_747(x: mendlink_proto::v1::EncodeRequest) { let _ = mendlink_proto::v1::EncodeRequest { ..x }; }
fn use_748(x: mendlink_proto::v1::EncodeRequest) -> impl Send { x }
fn use_749(x: mendlink_proto::v1::EncodeRequest) -> impl Sync { x }
fn use_750(x: mendlink_proto::v1::EncodeRequest) -> impl Unpin { x }
fn use_751(x: mendlink_proto::v1::EncodeRequest) -> impl std::panic::UnwindSafe { x }
fn use_752(x: mendlink_proto::v1::EncodeRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_753(x: mendlink_proto::v1::EncodeRequest) -> impl Clone { x }
fn use_754(x: mendlink_proto::v1::EncodeRequest) -> impl PartialEq { x }
fn use_755(x: mendlink_proto::v1::EncodeRequest) -> impl Eq { x }
fn use_756(x: mendlink_proto::v1::EncodeRequest) -> impl std::hash::Hash { x }
fn use_757(x: mendlink_proto::v1::EncodeRequest) -> impl prost::Message { x }
fn use_758(x: mendlink_proto::v1::EncodeRequest) -> impl Default { x }
fn use_759(x: mendlink_proto::v1::EncodeRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::EncodeResponse as _;
fn use_761(x: mendlink_proto::v1::EncodeResponse) { let _: *const bytes::Bytes = &raw const x.encoded; }
fn use_762(x: mendlink_proto::v1::EncodeResponse) { let _ = mendlink_proto::v1::EncodeResponse { ..x }; }
fn use_763(x: mendlink_proto::v1::EncodeResponse) -> impl Send { x }
fn use_764(x: mendlink_proto::v1::EncodeResponse) -> impl Sync { x }
fn use_765(x: mendlink_proto::v1::EncodeResponse) -> impl Unpin { x }
fn use_766(x: mendlink_proto::v1::EncodeResponse) -> impl std::panic::UnwindSafe { x }
fn use_767(x: mendlink_proto::v1::EncodeResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_768(x: mendlink_proto::v1::EncodeResponse) -> impl Clone { x }
fn use_769(x: mendlink_proto::v1::EncodeResponse) -> impl PartialEq { x }
fn use_770(x: mendlink_proto::v1::EncodeResponse) -> impl Eq { x }
fn use_771(x: mendlink_proto::v1::EncodeResponse) -> impl std::hash::Hash { x }
fn use_772(x: mendlink_proto::v1::EncodeResponse) -> impl prost::Message { x }
fn use_773(x: mendlink_proto::v1::EncodeResponse) -> impl Default { x }
fn use_774(x: mendlink_proto::v1::EncodeResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DecodeRequest as _;
fn use_776(x: mendlink_proto::v1::DecodeRequest) { let _: *const String = &raw const x.code; }
fn use_777(x: mendlink_proto::v1::DecodeRequest) { let _: *const bytes::Bytes = &raw const x.encoded; }
fn use_778(x: mendlink_proto::v1::DecodeRequest) { let _: *const Vec<u32> = &raw const x.erasures; }
fn use_779(x: mendlink_proto::v1::DecodeRequest) { let _ = mendlink_proto::v1::DecodeRequest { ..x }; }
fn use_780(x: mendlink_proto::v1::DecodeRequest) -> impl Send { x }
fn use_781(x: mendlink_proto::v1::DecodeRequest) -> impl Sync { x }
fn use_782(x: mendlink_proto::v1::DecodeRequest) -> impl Unpin { x }
fn use_783(x: mendlink_proto::v1::DecodeRequest) -> impl std::panic::UnwindSafe { x }
fn use_784(x: mendlink_proto::v1::DecodeRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_785(x: mendlink_proto::v1::DecodeRequest) -> impl Clone { x }
fn use_786(x: mendlink_proto::v1::DecodeRequest) -> impl PartialEq { x }
fn use_787(x: mendlink_proto::v1::DecodeRequest) -> impl Eq { x }
fn use_788(x: mendlink_proto::v1::DecodeRequest) -> impl std::hash::Hash { x }
fn use_789(x: mendlink_proto::v1::DecodeRequest) -> impl prost::Message { x }
fn use_790(x: mendlink_proto::v1::DecodeRequest) -> impl Default { x }
fn use_791(x: mendlink_proto::v1::DecodeRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DecodeResponse as _;
fn use_793(x: mendlink_proto::v1::DecodeResponse) { let _: *const bytes::Bytes = &raw const x.message; }
fn use_794(x: mendlink_proto::v1::DecodeResponse) { let _: *const u64 = &raw const x.bits_corrected; }
fn use_795(x: mendlink_proto::v1::DecodeResponse) { let _ = mendlink_proto::v1::DecodeResponse { ..x }; }
fn use_796(x: mendlink_proto::v1::DecodeResponse) -> impl Send { x }
fn use_797(x: mendlink_proto::v1::DecodeResponse) -> impl Sync { x }
fn use_798(x: mendlink_proto::v1::DecodeResponse) -> impl Unpin { x }
fn use_799(x: mendlink_proto::v1::DecodeResponse) -> impl std::panic::UnwindSafe { x }
fn use_800(x: mendlink_proto::v1::DecodeResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_801(x: mendlink_proto::v1::DecodeResponse) -> impl Clone { x }
fn use_802(x: mendlink_proto::v1::DecodeResponse) -> impl PartialEq { x }
fn use_803(x: mendlink_proto::v1::DecodeResponse) -> impl Eq { x }
fn use_804(x: mendlink_proto::v1::DecodeResponse) -> impl std::hash::Hash { x }
fn use_805(x: mendlink_proto::v1::DecodeResponse) -> impl prost::Message { x }
fn use_806(x: mendlink_proto::v1::DecodeResponse) -> impl Default { x }
fn use_807(x: mendlink_proto::v1::DecodeResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DescribeRequest as _;
fn use_809(x: mendlink_proto::v1::DescribeRequest) { let _: *const String = &raw const x.code; }
fn use_810(x: mendlink_proto::v1::DescribeRequest) { let _: *const Option<u32> = &raw const x.message_size; }
fn use_811(x: mendlink_proto::v1::DescribeRequest) { let _: *const Option<f64> = &raw const x.bit_error_rate; }
fn use_812(x: mendlink_proto::v1::DescribeRequest) { let _ = mendlink_proto::v1::DescribeRequest { ..x }; }
fn use_813<'l0>(a0: &'l0 mendlink_proto::v1::DescribeRequest) -> u32 { let f: fn(&'l0 mendlink_proto::v1::DescribeRequest) -> u32 = <mendlink_proto::v1::DescribeRequest>::message_size; f(a0) }
fn use_814<'l0>(a0: &'l0 mendlink_proto::v1::DescribeRequest) -> f64 { let f: fn(&'l0 mendlink_proto::v1::DescribeRequest) -> f64 = <mendlink_proto::v1::DescribeRequest>::bit_error_rate; f(a0) }
fn use_815(x: mendlink_proto::v1::DescribeRequest) -> impl Send { x }
fn use_816(x: mendlink_proto::v1::DescribeRequest) -> impl Sync { x }
fn use_817(x: mendlink_proto::v1::DescribeRequest) -> impl Unpin { x }
fn use_818(x: mendlink_proto::v1::DescribeRequest) -> impl std::panic::UnwindSafe { x }
fn use_819(x: mendlink_proto::v1::DescribeRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_820(x: mendlink_proto::v1::DescribeRequest) -> impl Clone { x }
fn use_821(x: mendlink_proto::v1::DescribeRequest) -> impl PartialEq { x }
fn use_822(x: mendlink_proto::v1::DescribeRequest) -> impl prost::Message { x }
fn use_823(x: mendlink_proto::v1::DescribeRequest) -> impl Default { x }
fn use_824(x: mendlink_proto::v1::DescribeRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DescribeResponse as _;
fn use_826(x: mendlink_proto::v1::DescribeResponse) { let _: *const String = &raw const x.code; }
fn use_827(x: mendlink_proto::v1::DescribeResponse) { let _: *const u32 = &raw const x.alphabet_size; }
fn use_828(x: mendlink_proto::v1::DescribeResponse) { let _: *const u32 = &raw const x.n; }
fn use_829(x: mendlink_proto::v1::DescribeResponse) { let _: *const u32 = &raw const x.k; }
fn use_830(x: mendlink_proto::v1::DescribeResponse) { let _: *const Option<u32> = &raw const x.d; }
fn use_831(x: mendlink_proto::v1::DescribeResponse) { let _: *const Option<u32> = &raw const x.detects; }
fn use_832(x: mendlink_proto::v1::DescribeResponse) { let _: *const Option<u32> = &raw const x.corrects; }
fn use_833(x: mendlink_proto::v1::DescribeResponse) { let _: *const u64 = &raw const x.encoded_size; }
fn use_834(x: mendlink_proto::v1::DescribeResponse) { let _: *const Option<f64> = &raw const x.failure_probability; }
fn use_835(x: mendlink_proto::v1::DescribeResponse) { let _ = mendlink_proto::v1::DescribeResponse { ..x }; }
fn use_836<'l0>(a0: &'l0 mendlink_proto::v1::DescribeResponse) -> u32 { let f: fn(&'l0 mendlink_proto::v1::DescribeResponse) -> u32 = <mendlink_proto::v1::DescribeResponse>::d; f(a0) }
fn use_837<'l0>(a0: &'l0 mendlink_proto::v1::DescribeResponse) -> u32 { let f: fn(&'l0 mendlink_proto::v1::DescribeResponse) -> u32 = <mendlink_proto::v1::DescribeResponse>::detects; f(a0) }
fn use_838<'l0>(a0: &'l0 mendlink_proto::v1::DescribeResponse) -> u32 { let f: fn(&'l0 mendlink_proto::v1::DescribeResponse) -> u32 = <mendlink_proto::v1::DescribeResponse>::corrects; f(a0) }
fn use_839<'l0>(a0: &'l0 mendlink_proto::v1::DescribeResponse) -> f64 { let f: fn(&'l0 mendlink_proto::v1::DescribeResponse) -> f64 = <mendlink_proto::v1::DescribeResponse>::failure_probability; f(a0) }
fn use_840(x: mendlink_proto::v1::DescribeResponse) -> impl Send { x }
fn use_841(x: mendlink_proto::v1::DescribeResponse) -> impl Sync { x }
fn use_842(x: mendlink_proto::v1::DescribeResponse) -> impl Unpin { x }
fn use_843(x: mendlink_proto::v1::DescribeResponse) -> impl std::panic::UnwindSafe { x }
fn use_844(x: mendlink_proto::v1::DescribeResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_845(x: mendlink_proto::v1::DescribeResponse) -> impl Clone { x }
fn use_846(x: mendlink_proto::v1::DescribeResponse) -> impl PartialEq { x }
fn use_847(x: mendlink_proto::v1::DescribeResponse) -> impl prost::Message { x }
fn use_848(x: mendlink_proto::v1::DescribeResponse) -> impl Default { x }
fn use_849(x: mendlink_proto::v1::DescribeResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::UploadRequest as _;
fn use_851(x: mendlink_proto::v1::UploadRequest) { let _: *const Option<mendlink_proto::v1::upload_request::Part> = &raw const x.part; }
fn use_852(x: mendlink_proto::v1::UploadRequest) { let _ = mendlink_proto::v1::UploadRequest { ..x }; }
fn use_853(x: mendlink_proto::v1::UploadRequest) -> impl Send { x }
fn use_854(x: mendlink_proto::v1::UploadRequest) -> impl Sync { x }
fn use_855(x: mendlink_proto::v1::UploadRequest) -> impl Unpin { x }
fn use_856(x: mendlink_proto::v1::UploadRequest) -> impl std::panic::UnwindSafe { x }
fn use_857(x: mendlink_proto::v1::UploadRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_858(x: mendlink_proto::v1::UploadRequest) -> impl Clone { x }
fn use_859(x: mendlink_proto::v1::UploadRequest) -> impl PartialEq { x }
fn use_860(x: mendlink_proto::v1::UploadRequest) -> impl Eq { x }
fn use_861(x: mendlink_proto::v1::UploadRequest) -> impl std::hash::Hash { x }
fn use_862(x: mendlink_proto::v1::UploadRequest) -> impl prost::Message { x }
fn use_863(x: mendlink_proto::v1::UploadRequest) -> impl Default { x }
fn use_864(x: mendlink_proto::v1::UploadRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::UploadStart as _;
fn use_866(x: mendlink_proto::v1::UploadStart) { let _: *const String = &raw const x.name; }
fn use_867(x: mendlink_proto::v1::UploadStart) { let _: *const bool = &raw const x.overwrite; }
fn use_868(x: mendlink_proto::v1::UploadStart) { let _: *const String = &raw const x.upload_id; }
fn use_869(x: mendlink_proto::v1::UploadStart) { let _: *const u64 = &raw const x.offset; }
fn use_870(x: mendlink_proto::v1::UploadStart) { let _ = mendlink_proto::v1::UploadStart { ..x }; }
fn use_871(x: mendlink_proto::v1::UploadStart) -> impl Send { x }
fn use_872(x: mendlink_proto::v1::UploadStart) -> impl Sync { x }
fn use_873(x: mendlink_proto::v1::UploadStart) -> impl Unpin { x }
fn use_874(x: mendlink_proto::v1::UploadStart) -> impl std::panic::UnwindSafe { x }
fn use_875(x: mendlink_proto::v1::UploadStart) -> impl std::panic::RefUnwindSafe { x }
fn use_876(x: mendlink_proto::v1::UploadStart) -> impl Clone { x }
fn use_877(x: mendlink_proto::v1::UploadStart) -> impl PartialEq { x }
fn use_878(x: mendlink_proto::v1::UploadStart) -> impl Eq { x }
fn use_879(x: mendlink_proto::v1::UploadStart) -> impl std::hash::Hash { x }
fn use_880(x: mendlink_proto::v1::UploadStart) -> impl prost::Message { x }
fn use_881(x: mendlink_proto::v1::UploadStart) -> impl Default { x }
fn use_882(x: mendlink_proto::v1::UploadStart) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::UploadFinish as _;
fn use_884(x: mendlink_proto::v1::UploadFinish) { let _: *const u64 = &raw const x.size; }
fn use_885(x: mendlink_proto::v1::UploadFinish) { let _: *const Option<mendlink_proto::v1::upload_finish::Hash> = &raw const x.hash; }
fn use_886(x: mendlink_proto::v1::UploadFinish) { let _ = mendlink_proto::v1::UploadFinish { ..x }; }
fn use_887(x: mendlink_proto::v1::UploadFinish) -> impl Send { x }
fn use_888(x: mendlink_proto::v1::UploadFinish) -> impl Sync { x }
fn use_889(x: mendlink_proto::v1::UploadFinish) -> impl Unpin { x }
fn use_890(x: mendlink_proto::v1::UploadFinish) -> impl std::panic::UnwindSafe { x }
fn use_891(x: mendlink_proto::v1::UploadFinish) -> impl std::panic::RefUnwindSafe { x }
fn use_892(x: mendlink_proto::v1::UploadFinish) -> impl Clone { x }
fn use_893(x: mendlink_proto::v1::UploadFinish) -> impl PartialEq { x }
fn use_894(x: mendlink_proto::v1::UploadFinish) -> impl Eq { x }
fn use_895(x: mendlink_proto::v1::UploadFinish) -> impl std::hash::Hash { x }
fn use_896(x: mendlink_proto::v1::UploadFinish) -> impl prost::Message { x }
fn use_897(x: mendlink_proto::v1::UploadFinish) -> impl Default { x }
fn use_898(x: mendlink_proto::v1::UploadFinish) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::UploadResponse as _;
fn use_900(x: mendlink_proto::v1::UploadResponse) { let _: *const u64 = &raw const x.size; }
fn use_901(x: mendlink_proto::v1::UploadResponse) { let _: *const bytes::Bytes = &raw const x.blake3; }
fn use_902(x: mendlink_proto::v1::UploadResponse) { let _ = mendlink_proto::v1::UploadResponse { ..x }; }
fn use_903(x: mendlink_proto::v1::UploadResponse) -> impl Send { x }
fn use_904(x: mendlink_proto::v1::UploadResponse) -> impl Sync { x }
fn use_905(x: mendlink_proto::v1::UploadResponse) -> impl Unpin { x }
fn use_906(x: mendlink_proto::v1::UploadResponse) -> impl std::panic::UnwindSafe { x }
fn use_907(x: mendlink_proto::v1::UploadResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_908(x: mendlink_proto::v1::UploadResponse) -> impl Clone { x }
fn use_909(x: mendlink_proto::v1::UploadResponse) -> impl PartialEq { x }
fn use_910(x: mendlink_proto::v1::UploadResponse) -> impl Eq { x }
fn use_911(x: mendlink_proto::v1::UploadResponse) -> impl std::hash::Hash { x }
fn use_912(x: mendlink_proto::v1::UploadResponse) -> impl prost::Message { x }
fn use_913(x: mendlink_proto::v1::UploadResponse) -> impl Default { x }
fn use_914(x: mendlink_proto::v1::UploadResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DownloadRequest as _;
fn use_916(x: mendlink_proto::v1::DownloadRequest) { let _: *const String = &raw const x.name; }
fn use_917(x: mendlink_proto::v1::DownloadRequest) { let _: *const u64 = &raw const x.offset; }
fn use_918(x: mendlink_proto::v1::DownloadRequest) { let _: *const String = &raw const x.etag; }
fn use_919(x: mendlink_proto::v1::DownloadRequest) { let _ = mendlink_proto::v1::DownloadRequest { ..x }; }
fn use_920(x: mendlink_proto::v1::DownloadRequest) -> impl Send { x }
fn use_921(x: mendlink_proto::v1::DownloadRequest) -> impl Sync { x }
fn use_922(x: mendlink_proto::v1::DownloadRequest) -> impl Unpin { x }
fn use_923(x: mendlink_proto::v1::DownloadRequest) -> impl std::panic::UnwindSafe { x }
fn use_924(x: mendlink_proto::v1::DownloadRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_925(x: mendlink_proto::v1::DownloadRequest) -> impl Clone { x }
fn use_926(x: mendlink_proto::v1::DownloadRequest) -> impl PartialEq { x }
fn use_927(x: mendlink_proto::v1::DownloadRequest) -> impl Eq { x }
fn use_928(x: mendlink_proto::v1::DownloadRequest) -> impl std::hash::Hash { x }
fn use_929(x: mendlink_proto::v1::DownloadRequest) -> impl prost::Message { x }
fn use_930(x: mendlink_proto::v1::DownloadRequest) -> impl Default { x }
fn use_931(x: mendlink_proto::v1::DownloadRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DownloadResponse as _;
fn use_933(x: mendlink_proto::v1::DownloadResponse) { let _: *const Option<mendlink_proto::v1::download_response::Part> = &raw const x.part; }
fn use_934(x: mendlink_proto::v1::DownloadResponse) { let _ = mendlink_proto::v1::DownloadResponse { ..x }; }
fn use_935(x: mendlink_proto::v1::DownloadResponse) -> impl Send { x }
fn use_936(x: mendlink_proto::v1::DownloadResponse) -> impl Sync { x }
fn use_937(x: mendlink_proto::v1::DownloadResponse) -> impl Unpin { x }
fn use_938(x: mendlink_proto::v1::DownloadResponse) -> impl std::panic::UnwindSafe { x }
fn use_939(x: mendlink_proto::v1::DownloadResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_940(x: mendlink_proto::v1::DownloadResponse) -> impl Clone { x }
fn use_941(x: mendlink_proto::v1::DownloadResponse) -> impl PartialEq { x }
fn use_942(x: mendlink_proto::v1::DownloadResponse) -> impl Eq { x }
fn use_943(x: mendlink_proto::v1::DownloadResponse) -> impl std::hash::Hash { x }
fn use_944(x: mendlink_proto::v1::DownloadResponse) -> impl prost::Message { x }
fn use_945(x: mendlink_proto::v1::DownloadResponse) -> impl Default { x }
fn use_946(x: mendlink_proto::v1::DownloadResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DownloadFinish as _;
fn use_948(x: mendlink_proto::v1::DownloadFinish) { let _: *const u64 = &raw const x.size; }
fn use_949(x: mendlink_proto::v1::DownloadFinish) { let _: *const bytes::Bytes = &raw const x.blake3; }
fn use_950(x: mendlink_proto::v1::DownloadFinish) { let _ = mendlink_proto::v1::DownloadFinish { ..x }; }
fn use_951(x: mendlink_proto::v1::DownloadFinish) -> impl Send { x }
fn use_952(x: mendlink_proto::v1::DownloadFinish) -> impl Sync { x }
fn use_953(x: mendlink_proto::v1::DownloadFinish) -> impl Unpin { x }
fn use_954(x: mendlink_proto::v1::DownloadFinish) -> impl std::panic::UnwindSafe { x }
fn use_955(x: mendlink_proto::v1::DownloadFinish) -> impl std::panic::RefUnwindSafe { x }
fn use_956(x: mendlink_proto::v1::DownloadFinish) -> impl Clone { x }
fn use_957(x: mendlink_proto::v1::DownloadFinish) -> impl PartialEq { x }
fn use_958(x: mendlink_proto::v1::DownloadFinish) -> impl Eq { x }
fn use_959(x: mendlink_proto::v1::DownloadFinish) -> impl std::hash::Hash { x }
fn use_960(x: mendlink_proto::v1::DownloadFinish) -> impl prost::Message { x }
fn use_961(x: mendlink_proto::v1::DownloadFinish) -> impl Default { x }
fn use_962(x: mendlink_proto::v1::DownloadFinish) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::StatRequest as _;
fn use_964(x: mendlink_proto::v1::StatRequest) { let _: *const String = &raw const x.name; }
fn use_965(x: mendlink_proto::v1::StatRequest) { let _: *const String = &raw const x.upload_id; }
fn use_966(x: mendlink_proto::v1::StatRequest) { let _ = mendlink_proto::v1::StatRequest { ..x }; }
fn use_967(x: mendlink_proto::v1::StatRequest) -> impl Send { x }
fn use_968(x: mendlink_proto::v1::StatRequest) -> impl Sync { x }
fn use_969(x: mendlink_proto::v1::StatRequest) -> impl Unpin { x }
fn use_970(x: mendlink_proto::v1::StatRequest) -> impl std::panic::UnwindSafe { x }
fn use_971(x: mendlink_proto::v1::StatRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_972(x: mendlink_proto::v1::StatRequest) -> impl Clone { x }
fn use_973(x: mendlink_proto::v1::StatRequest) -> impl PartialEq { x }
fn use_974(x: mendlink_proto::v1::StatRequest) -> impl Eq { x }
fn use_975(x: mendlink_proto::v1::StatRequest) -> impl std::hash::Hash { x }
fn use_976(x: mendlink_proto::v1::StatRequest) -> impl prost::Message { x }
fn use_977(x: mendlink_proto::v1::StatRequest) -> impl Default { x }
fn use_978(x: mendlink_proto::v1::StatRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::StatResponse as _;
fn use_980(x: mendlink_proto::v1::StatResponse) { let _: *const Option<mendlink_proto::v1::FileInfo> = &raw const x.file; }
fn use_981(x: mendlink_proto::v1::StatResponse) { let _: *const u64 = &raw const x.upload_offset; }
fn use_982(x: mendlink_proto::v1::StatResponse) { let _ = mendlink_proto::v1::StatResponse { ..x }; }
fn use_983(x: mendlink_proto::v1::StatResponse) -> impl Send { x }
fn use_984(x: mendlink_proto::v1::StatResponse) -> impl Sync { x }
fn use_985(x: mendlink_proto::v1::StatResponse) -> impl Unpin { x }
fn use_986(x: mendlink_proto::v1::StatResponse) -> impl std::panic::UnwindSafe { x }
fn use_987(x: mendlink_proto::v1::StatResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_988(x: mendlink_proto::v1::StatResponse) -> impl Clone { x }
fn use_989(x: mendlink_proto::v1::StatResponse) -> impl PartialEq { x }
fn use_990(x: mendlink_proto::v1::StatResponse) -> impl Eq { x }
fn use_991(x: mendlink_proto::v1::StatResponse) -> impl std::hash::Hash { x }
fn use_992(x: mendlink_proto::v1::StatResponse) -> impl prost::Message { x }
fn use_993(x: mendlink_proto::v1::StatResponse) -> impl Default { x }
fn use_994(x: mendlink_proto::v1::StatResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::ListRequest as _;
fn use_996(x: mendlink_proto::v1::ListRequest) { let _: *const String = &raw const x.name; }
fn use_997(x: mendlink_proto::v1::ListRequest) { let _: *const u32 = &raw const x.page_size; }
fn use_998(x: mendlink_proto::v1::ListRequest) { let _: *const String = &raw const x.page_token; }
fn use_999(x: mendlink_proto::v1::ListRequest) { let _ = mendlink_proto::v1::ListRequest { ..x }; }
fn use_1000(x: mendlink_proto::v1::ListRequest) -> impl Send { x }
fn use_1001(x: mendlink_proto::v1::ListRequest) -> impl Sync { x }
fn use_1002(x: mendlink_proto::v1::ListRequest) -> impl Unpin { x }
fn use_1003(x: mendlink_proto::v1::ListRequest) -> impl std::panic::UnwindSafe { x }
fn use_1004(x: mendlink_proto::v1::ListRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1005(x: mendlink_proto::v1::ListRequest) -> impl Clone { x }
fn use_1006(x: mendlink_proto::v1::ListRequest) -> impl PartialEq { x }
fn use_1007(x: mendlink_proto::v1::ListRequest) -> impl Eq { x }
fn use_1008(x: mendlink_proto::v1::ListRequest) -> impl std::hash::Hash { x }
fn use_1009(x: mendlink_proto::v1::ListRequest) -> impl prost::Message { x }
fn use_1010(x: mendlink_proto::v1::ListRequest) -> impl Default { x }
fn use_1011(x: mendlink_proto::v1::ListRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::ListResponse as _;
fn use_1013(x: mendlink_proto::v1::ListResponse) { let _: *const Vec<mendlink_proto::v1::FileInfo> = &raw const x.files; }
fn use_1014(x: mendlink_proto::v1::ListResponse) { let _: *const String = &raw const x.next_page_token; }
fn use_1015(x: mendlink_proto::v1::ListResponse) { let _ = mendlink_proto::v1::ListResponse { ..x }; }
fn use_1016(x: mendlink_proto::v1::ListResponse) -> impl Send { x }
fn use_1017(x: mendlink_proto::v1::ListResponse) -> impl Sync { x }
fn use_1018(x: mendlink_proto::v1::ListResponse) -> impl Unpin { x }
fn use_1019(x: mendlink_proto::v1::ListResponse) -> impl std::panic::UnwindSafe { x }
fn use_1020(x: mendlink_proto::v1::ListResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1021(x: mendlink_proto::v1::ListResponse) -> impl Clone { x }
fn use_1022(x: mendlink_proto::v1::ListResponse) -> impl PartialEq { x }
fn use_1023(x: mendlink_proto::v1::ListResponse) -> impl prost::Message { x }
fn use_1024(x: mendlink_proto::v1::ListResponse) -> impl Default { x }
fn use_1025(x: mendlink_proto::v1::ListResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::FileInfo as _;
fn use_1027(x: mendlink_proto::v1::FileInfo) { let _: *const String = &raw const x.name; }
fn use_1028(x: mendlink_proto::v1::FileInfo) { let _: *const i32 = &raw const x.kind; }
fn use_1029(x: mendlink_proto::v1::FileInfo) { let _: *const u64 = &raw const x.size; }
fn use_1030(x: mendlink_proto::v1::FileInfo) { let _: *const Option<prost_types::Timestamp> = &raw const x.modify_time; }
fn use_1031(x: mendlink_proto::v1::FileInfo) { let _: *const String = &raw const x.etag; }
fn use_1032(x: mendlink_proto::v1::FileInfo) { let _ = mendlink_proto::v1::FileInfo { ..x }; }
fn use_1033<'l0>(a0: &'l0 mendlink_proto::v1::FileInfo) -> mendlink_proto::v1::FileKind { let f: fn(&'l0 mendlink_proto::v1::FileInfo) -> mendlink_proto::v1::FileKind = <mendlink_proto::v1::FileInfo>::kind; f(a0) }
fn use_1034<'l0>(a0: &'l0 mut mendlink_proto::v1::FileInfo, a1: mendlink_proto::v1::FileKind) { let f: fn(&'l0 mut mendlink_proto::v1::FileInfo, mendlink_proto::v1::FileKind) -> () = <mendlink_proto::v1::FileInfo>::set_kind; f(a0, a1) }
fn use_1035(x: mendlink_proto::v1::FileInfo) -> impl Send { x }
fn use_1036(x: mendlink_proto::v1::FileInfo) -> impl Sync { x }
fn use_1037(x: mendlink_proto::v1::FileInfo) -> impl Unpin { x }
fn use_1038(x: mendlink_proto::v1::FileInfo) -> impl std::panic::UnwindSafe { x }
fn use_1039(x: mendlink_proto::v1::FileInfo) -> impl std::panic::RefUnwindSafe { x }
fn use_1040(x: mendlink_proto::v1::FileInfo) -> impl Clone { x }
fn use_1041(x: mendlink_proto::v1::FileInfo) -> impl PartialEq { x }
fn use_1042(x: mendlink_proto::v1::FileInfo) -> impl Eq { x }
fn use_1043(x: mendlink_proto::v1::FileInfo) -> impl std::hash::Hash { x }
fn use_1044(x: mendlink_proto::v1::FileInfo) -> impl prost::Message { x }
fn use_1045(x: mendlink_proto::v1::FileInfo) -> impl Default { x }
fn use_1046(x: mendlink_proto::v1::FileInfo) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::FileKind as _;
fn use_1048(x: mendlink_proto::v1::FileKind) { if let mendlink_proto::v1::FileKind::Unspecified { .. } = x { let _ = mendlink_proto::v1::FileKind::Unspecified; } }
const _: () = assert!(mendlink_proto::v1::FileKind::Unspecified as i128 == 0);
fn use_1050(x: mendlink_proto::v1::FileKind) { if let mendlink_proto::v1::FileKind::File { .. } = x { let _ = mendlink_proto::v1::FileKind::File; } }
const _: () = assert!(mendlink_proto::v1::FileKind::File as i128 == 1);
fn use_1052(x: mendlink_proto::v1::FileKind) { if let mendlink_proto::v1::FileKind::Directory { .. } = x { let _ = mendlink_proto::v1::FileKind::Directory; } }
const _: () = assert!(mendlink_proto::v1::FileKind::Directory as i128 == 2);
fn use_1054(a0: i32) -> bool { let f: fn(i32) -> bool = <mendlink_proto::v1::FileKind>::is_valid; f(a0) }
const fn use_1055(a0: i32) -> bool { <mendlink_proto::v1::FileKind>::is_valid(a0) }
fn use_1056(a0: i32) -> Option<mendlink_proto::v1::FileKind> { let f: fn(i32) -> Option<mendlink_proto::v1::FileKind> = <mendlink_proto::v1::FileKind>::from_i32; f(a0) }
fn use_1057<'l0>(a0: &'l0 mendlink_proto::v1::FileKind) -> &'static str { let f: fn(&'l0 mendlink_proto::v1::FileKind) -> &'static str = <mendlink_proto::v1::FileKind>::as_str_name; f(a0) }
fn use_1058<'l0>(a0: &'l0 str) -> Option<mendlink_proto::v1::FileKind> { let f: fn(&'l0 str) -> Option<mendlink_proto::v1::FileKind> = <mendlink_proto::v1::FileKind>::from_str_name; f(a0) }
fn use_1059(x: mendlink_proto::v1::FileKind) -> impl Send { x }
fn use_1060(x: mendlink_proto::v1::FileKind) -> impl Sync { x }
fn use_1061(x: mendlink_proto::v1::FileKind) -> impl Unpin { x }
fn use_1062(x: mendlink_proto::v1::FileKind) -> impl std::panic::UnwindSafe { x }
fn use_1063(x: mendlink_proto::v1::FileKind) -> impl std::panic::RefUnwindSafe { x }
fn use_1064(x: mendlink_proto::v1::FileKind) -> impl Clone { x }
fn use_1065(x: mendlink_proto::v1::FileKind) -> impl Copy { x }
fn use_1066(x: mendlink_proto::v1::FileKind) -> impl std::fmt::Debug { x }
fn use_1067(x: mendlink_proto::v1::FileKind) -> impl PartialEq { x }
fn use_1068(x: mendlink_proto::v1::FileKind) -> impl Eq { x }
fn use_1069(x: mendlink_proto::v1::FileKind) -> impl std::hash::Hash { x }
fn use_1070(x: mendlink_proto::v1::FileKind) -> impl PartialOrd { x }
fn use_1071(x: mendlink_proto::v1::FileKind) -> impl Ord { x }
fn use_1072(x: mendlink_proto::v1::FileKind) -> impl Default { x }
fn use_1073(x: i32) -> impl From<mendlink_proto::v1::FileKind> { x }
fn use_1074(x: mendlink_proto::v1::FileKind) -> impl TryFrom<i32, Error = prost::UnknownEnumValue> { x }
use mendlink_proto::v1::FrameRequest as _;
fn use_1076(x: mendlink_proto::v1::FrameRequest) { let _: *const bytes::Bytes = &raw const x.payload; }
fn use_1077(x: mendlink_proto::v1::FrameRequest) { let _: *const String = &raw const x.code; }
fn use_1078(x: mendlink_proto::v1::FrameRequest) { let _: *const Option<f64> = &raw const x.redundancy; }
fn use_1079(x: mendlink_proto::v1::FrameRequest) { let _: *const u32 = &raw const x.packet_size; }
fn use_1080(x: mendlink_proto::v1::FrameRequest) { let _: *const Option<mendlink_proto::v1::RetransmitRequest> = &raw const x.retransmit_request; }
fn use_1081(x: mendlink_proto::v1::FrameRequest) { let _ = mendlink_proto::v1::FrameRequest { ..x }; }
fn use_1082<'l0>(a0: &'l0 mendlink_proto::v1::FrameRequest) -> f64 { let f: fn(&'l0 mendlink_proto::v1::FrameRequest) -> f64 = <mendlink_proto::v1::FrameRequest>::redundancy; f(a0) }
fn use_1083(x: mendlink_proto::v1::FrameRequest) -> impl Send { x }
fn use_1084(x: mendlink_proto::v1::FrameRequest) -> impl Sync { x }
fn use_1085(x: mendlink_proto::v1::FrameRequest) -> impl Unpin { x }
fn use_1086(x: mendlink_proto::v1::FrameRequest) -> impl std::panic::UnwindSafe { x }
fn use_1087(x: mendlink_proto::v1::FrameRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1088(x: mendlink_proto::v1::FrameRequest) -> impl Clone { x }
fn use_1089(x: mendlink_proto::v1::FrameRequest) -> impl PartialEq { x }
fn use_1090(x: mendlink_proto::v1::FrameRequest) -> impl prost::Message { x }
fn use_1091(x: mendlink_proto::v1::FrameRequest) -> impl Default { x }
fn use_1092(x: mendlink_proto::v1::FrameRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::FrameResponse as _;
fn use_1094(x: mendlink_proto::v1::FrameResponse) { let _: *const Vec<bytes::Bytes> = &raw const x.packets; }
fn use_1095(x: mendlink_proto::v1::FrameResponse) { let _: *const u32 = &raw const x.payload_id; }
fn use_1096(x: mendlink_proto::v1::FrameResponse) { let _: *const String = &raw const x.code; }
fn use_1097(x: mendlink_proto::v1::FrameResponse) { let _: *const u32 = &raw const x.data_packets; }
fn use_1098(x: mendlink_proto::v1::FrameResponse) { let _ = mendlink_proto::v1::FrameResponse { ..x }; }
fn use_1099(x: mendlink_proto::v1::FrameResponse) -> impl Send { x }
fn use_1100(x: mendlink_proto::v1::FrameResponse) -> impl Sync { x }
fn use_1101(x: mendlink_proto::v1::FrameResponse) -> impl Unpin { x }
fn use_1102(x: mendlink_proto::v1::FrameResponse) -> impl std::panic::UnwindSafe { x }
fn use_1103(x: mendlink_proto::v1::FrameResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1104(x: mendlink_proto::v1::FrameResponse) -> impl Clone { x }
fn use_1105(x: mendlink_proto::v1::FrameResponse) -> impl PartialEq { x }
fn use_1106(x: mendlink_proto::v1::FrameResponse) -> impl Eq { x }
fn use_1107(x: mendlink_proto::v1::FrameResponse) -> impl std::hash::Hash { x }
fn use_1108(x: mendlink_proto::v1::FrameResponse) -> impl prost::Message { x }
fn use_1109(x: mendlink_proto::v1::FrameResponse) -> impl Default { x }
fn use_1110(x: mendlink_proto::v1::FrameResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DeliverRequest as _;
fn use_1112(x: mendlink_proto::v1::DeliverRequest) { let _: *const Vec<bytes::Bytes> = &raw const x.packets; }
fn use_1113(x: mendlink_proto::v1::DeliverRequest) { let _: *const bool = &raw const x.flush; }
fn use_1114(x: mendlink_proto::v1::DeliverRequest) { let _: *const Option<mendlink_proto::v1::DeliverOptions> = &raw const x.options; }
fn use_1115(x: mendlink_proto::v1::DeliverRequest) { let _ = mendlink_proto::v1::DeliverRequest { ..x }; }
fn use_1116(x: mendlink_proto::v1::DeliverRequest) -> impl Send { x }
fn use_1117(x: mendlink_proto::v1::DeliverRequest) -> impl Sync { x }
fn use_1118(x: mendlink_proto::v1::DeliverRequest) -> impl Unpin { x }
fn use_1119(x: mendlink_proto::v1::DeliverRequest) -> impl std::panic::UnwindSafe { x }
fn use_1120(x: mendlink_proto::v1::DeliverRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1121(x: mendlink_proto::v1::DeliverRequest) -> impl Clone { x }
fn use_1122(x: mendlink_proto::v1::DeliverRequest) -> impl PartialEq { x }
fn use_1123(x: mendlink_proto::v1::DeliverRequest) -> impl Eq { x }
fn use_1124(x: mendlink_proto::v1::DeliverRequest) -> impl std::hash::Hash { x }
fn use_1125(x: mendlink_proto::v1::DeliverRequest) -> impl prost::Message { x }
fn use_1126(x: mendlink_proto::v1::DeliverRequest) -> impl Default { x }
fn use_1127(x: mendlink_proto::v1::DeliverRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DeliverOptions as _;
fn use_1129(x: mendlink_proto::v1::DeliverOptions) { let _: *const String = &raw const x.code; }
fn use_1130(x: mendlink_proto::v1::DeliverOptions) { let _: *const Option<u32> = &raw const x.payload_id; }
fn use_1131(x: mendlink_proto::v1::DeliverOptions) { let _: *const Option<prost_types::Duration> = &raw const x.quiet_time; }
fn use_1132(x: mendlink_proto::v1::DeliverOptions) { let _ = mendlink_proto::v1::DeliverOptions { ..x }; }
fn use_1133<'l0>(a0: &'l0 mendlink_proto::v1::DeliverOptions) -> u32 { let f: fn(&'l0 mendlink_proto::v1::DeliverOptions) -> u32 = <mendlink_proto::v1::DeliverOptions>::payload_id; f(a0) }
fn use_1134(x: mendlink_proto::v1::DeliverOptions) -> impl Send { x }
fn use_1135(x: mendlink_proto::v1::DeliverOptions) -> impl Sync { x }
fn use_1136(x: mendlink_proto::v1::DeliverOptions) -> impl Unpin { x }
fn use_1137(x: mendlink_proto::v1::DeliverOptions) -> impl std::panic::UnwindSafe { x }
fn use_1138(x: mendlink_proto::v1::DeliverOptions) -> impl std::panic::RefUnwindSafe { x }
fn use_1139(x: mendlink_proto::v1::DeliverOptions) -> impl Clone { x }
fn use_1140(x: mendlink_proto::v1::DeliverOptions) -> impl PartialEq { x }
fn use_1141(x: mendlink_proto::v1::DeliverOptions) -> impl Eq { x }
fn use_1142(x: mendlink_proto::v1::DeliverOptions) -> impl std::hash::Hash { x }
fn use_1143(x: mendlink_proto::v1::DeliverOptions) -> impl prost::Message { x }
fn use_1144(x: mendlink_proto::v1::DeliverOptions) -> impl Default { x }
fn use_1145(x: mendlink_proto::v1::DeliverOptions) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::DeliverResponse as _;
fn use_1147(x: mendlink_proto::v1::DeliverResponse) { let _: *const Option<mendlink_proto::v1::deliver_response::Event> = &raw const x.event; }
fn use_1148(x: mendlink_proto::v1::DeliverResponse) { let _ = mendlink_proto::v1::DeliverResponse { ..x }; }
fn use_1149(x: mendlink_proto::v1::DeliverResponse) -> impl Send { x }
fn use_1150(x: mendlink_proto::v1::DeliverResponse) -> impl Sync { x }
fn use_1151(x: mendlink_proto::v1::DeliverResponse) -> impl Unpin { x }
fn use_1152(x: mendlink_proto::v1::DeliverResponse) -> impl std::panic::UnwindSafe { x }
fn use_1153(x: mendlink_proto::v1::DeliverResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1154(x: mendlink_proto::v1::DeliverResponse) -> impl Clone { x }
fn use_1155(x: mendlink_proto::v1::DeliverResponse) -> impl PartialEq { x }
fn use_1156(x: mendlink_proto::v1::DeliverResponse) -> impl prost::Message { x }
fn use_1157(x: mendlink_proto::v1::DeliverResponse) -> impl Default { x }
fn use_1158(x: mendlink_proto::v1::DeliverResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::Corrections as _;
fn use_1160(x: mendlink_proto::v1::Corrections) { let _: *const u64 = &raw const x.packets_received; }
fn use_1161(x: mendlink_proto::v1::Corrections) { let _: *const u64 = &raw const x.packets_corrected; }
fn use_1162(x: mendlink_proto::v1::Corrections) { let _: *const u64 = &raw const x.bits_corrected; }
fn use_1163(x: mendlink_proto::v1::Corrections) { let _: *const u64 = &raw const x.crc_failures; }
fn use_1164(x: mendlink_proto::v1::Corrections) { let _: *const u64 = &raw const x.packets_rebuilt; }
fn use_1165(x: mendlink_proto::v1::Corrections) { let _: *const u64 = &raw const x.packets_ignored; }
fn use_1166(x: mendlink_proto::v1::Corrections) { let _ = mendlink_proto::v1::Corrections { ..x }; }
fn use_1167(x: mendlink_proto::v1::Corrections) -> impl Send { x }
fn use_1168(x: mendlink_proto::v1::Corrections) -> impl Sync { x }
fn use_1169(x: mendlink_proto::v1::Corrections) -> impl Unpin { x }
fn use_1170(x: mendlink_proto::v1::Corrections) -> impl std::panic::UnwindSafe { x }
fn use_1171(x: mendlink_proto::v1::Corrections) -> impl std::panic::RefUnwindSafe { x }
fn use_1172(x: mendlink_proto::v1::Corrections) -> impl Clone { x }
fn use_1173(x: mendlink_proto::v1::Corrections) -> impl Copy { x }
fn use_1174(x: mendlink_proto::v1::Corrections) -> impl PartialEq { x }
fn use_1175(x: mendlink_proto::v1::Corrections) -> impl Eq { x }
fn use_1176(x: mendlink_proto::v1::Corrections) -> impl std::hash::Hash { x }
fn use_1177(x: mendlink_proto::v1::Corrections) -> impl prost::Message { x }
fn use_1178(x: mendlink_proto::v1::Corrections) -> impl Default { x }
fn use_1179(x: mendlink_proto::v1::Corrections) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::RetransmitRequest as _;
fn use_1181(x: mendlink_proto::v1::RetransmitRequest) { let _: *const Option<u32> = &raw const x.payload_id; }
fn use_1182(x: mendlink_proto::v1::RetransmitRequest) { let _: *const Vec<mendlink_proto::v1::BlockRequest> = &raw const x.blocks; }
fn use_1183(x: mendlink_proto::v1::RetransmitRequest) { let _ = mendlink_proto::v1::RetransmitRequest { ..x }; }
fn use_1184<'l0>(a0: &'l0 mendlink_proto::v1::RetransmitRequest) -> u32 { let f: fn(&'l0 mendlink_proto::v1::RetransmitRequest) -> u32 = <mendlink_proto::v1::RetransmitRequest>::payload_id; f(a0) }
fn use_1185(x: mendlink_proto::v1::RetransmitRequest) -> impl Send { x }
fn use_1186(x: mendlink_proto::v1::RetransmitRequest) -> impl Sync { x }
fn use_1187(x: mendlink_proto::v1::RetransmitRequest) -> impl Unpin { x }
fn use_1188(x: mendlink_proto::v1::RetransmitRequest) -> impl std::panic::UnwindSafe { x }
fn use_1189(x: mendlink_proto::v1::RetransmitRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1190(x: mendlink_proto::v1::RetransmitRequest) -> impl Clone { x }
fn use_1191(x: mendlink_proto::v1::RetransmitRequest) -> impl PartialEq { x }
fn use_1192(x: mendlink_proto::v1::RetransmitRequest) -> impl prost::Message { x }
fn use_1193(x: mendlink_proto::v1::RetransmitRequest) -> impl Default { x }
fn use_1194(x: mendlink_proto::v1::RetransmitRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::BlockRequest as _;
fn use_1196(x: mendlink_proto::v1::BlockRequest) { let _: *const u32 = &raw const x.block; }
fn use_1197(x: mendlink_proto::v1::BlockRequest) { let _: *const u32 = &raw const x.packets_lacking; }
fn use_1198(x: mendlink_proto::v1::BlockRequest) { let _: *const bytes::Bytes = &raw const x.received; }
fn use_1199(x: mendlink_proto::v1::BlockRequest) { let _ = mendlink_proto::v1::BlockRequest { ..x }; }
fn use_1200(x: mendlink_proto::v1::BlockRequest) -> impl Send { x }
fn use_1201(x: mendlink_proto::v1::BlockRequest) -> impl Sync { x }
fn use_1202(x: mendlink_proto::v1::BlockRequest) -> impl Unpin { x }
fn use_1203(x: mendlink_proto::v1::BlockRequest) -> impl std::panic::UnwindSafe { x }
fn use_1204(x: mendlink_proto::v1::BlockRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1205(x: mendlink_proto::v1::BlockRequest) -> impl Clone { x }
fn use_1206(x: mendlink_proto::v1::BlockRequest) -> impl PartialEq { x }
fn use_1207(x: mendlink_proto::v1::BlockRequest) -> impl Eq { x }
fn use_1208(x: mendlink_proto::v1::BlockRequest) -> impl std::hash::Hash { x }
fn use_1209(x: mendlink_proto::v1::BlockRequest) -> impl prost::Message { x }
fn use_1210(x: mendlink_proto::v1::BlockRequest) -> impl Default { x }
fn use_1211(x: mendlink_proto::v1::BlockRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::Payload as _;
fn use_1213(x: mendlink_proto::v1::Payload) { let _: *const bytes::Bytes = &raw const x.data; }
fn use_1214(x: mendlink_proto::v1::Payload) { let _: *const u32 = &raw const x.payload_id; }
fn use_1215(x: mendlink_proto::v1::Payload) { let _: *const Option<mendlink_proto::v1::Corrections> = &raw const x.corrections; }
fn use_1216(x: mendlink_proto::v1::Payload) { let _ = mendlink_proto::v1::Payload { ..x }; }
fn use_1217(x: mendlink_proto::v1::Payload) -> impl Send { x }
fn use_1218(x: mendlink_proto::v1::Payload) -> impl Sync { x }
fn use_1219(x: mendlink_proto::v1::Payload) -> impl Unpin { x }
fn use_1220(x: mendlink_proto::v1::Payload) -> impl std::panic::UnwindSafe { x }
fn use_1221(x: mendlink_proto::v1::Payload) -> impl std::panic::RefUnwindSafe { x }
fn use_1222(x: mendlink_proto::v1::Payload) -> impl Clone { x }
fn use_1223(x: mendlink_proto::v1::Payload) -> impl PartialEq { x }
fn use_1224(x: mendlink_proto::v1::Payload) -> impl Eq { x }
fn use_1225(x: mendlink_proto::v1::Payload) -> impl std::hash::Hash { x }
fn use_1226(x: mendlink_proto::v1::Payload) -> impl prost::Message { x }
fn use_1227(x: mendlink_proto::v1::Payload) -> impl Default { x }
fn use_1228(x: mendlink_proto::v1::Payload) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::CarryRequest as _;
fn use_1230(x: mendlink_proto::v1::CarryRequest) { let _: *const Vec<bytes::Bytes> = &raw const x.packets; }
fn use_1231(x: mendlink_proto::v1::CarryRequest) { let _ = mendlink_proto::v1::CarryRequest { ..x }; }
fn use_1232(x: mendlink_proto::v1::CarryRequest) -> impl Send { x }
fn use_1233(x: mendlink_proto::v1::CarryRequest) -> impl Sync { x }
fn use_1234(x: mendlink_proto::v1::CarryRequest) -> impl Unpin { x }
fn use_1235(x: mendlink_proto::v1::CarryRequest) -> impl std::panic::UnwindSafe { x }
fn use_1236(x: mendlink_proto::v1::CarryRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1237(x: mendlink_proto::v1::CarryRequest) -> impl Clone { x }
fn use_1238(x: mendlink_proto::v1::CarryRequest) -> impl PartialEq { x }
fn use_1239(x: mendlink_proto::v1::CarryRequest) -> impl Eq { x }
fn use_1240(x: mendlink_proto::v1::CarryRequest) -> impl std::hash::Hash { x }
fn use_1241(x: mendlink_proto::v1::CarryRequest) -> impl prost::Message { x }
fn use_1242(x: mendlink_proto::v1::CarryRequest) -> impl Default { x }
fn use_1243(x: mendlink_proto::v1::CarryRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::CarryResponse as _;
fn use_1245(x: mendlink_proto::v1::CarryResponse) { let _: *const Vec<bytes::Bytes> = &raw const x.packets; }
fn use_1246(x: mendlink_proto::v1::CarryResponse) { let _ = mendlink_proto::v1::CarryResponse { ..x }; }
fn use_1247(x: mendlink_proto::v1::CarryResponse) -> impl Send { x }
fn use_1248(x: mendlink_proto::v1::CarryResponse) -> impl Sync { x }
fn use_1249(x: mendlink_proto::v1::CarryResponse) -> impl Unpin { x }
fn use_1250(x: mendlink_proto::v1::CarryResponse) -> impl std::panic::UnwindSafe { x }
fn use_1251(x: mendlink_proto::v1::CarryResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1252(x: mendlink_proto::v1::CarryResponse) -> impl Clone { x }
fn use_1253(x: mendlink_proto::v1::CarryResponse) -> impl PartialEq { x }
fn use_1254(x: mendlink_proto::v1::CarryResponse) -> impl Eq { x }
fn use_1255(x: mendlink_proto::v1::CarryResponse) -> impl std::hash::Hash { x }
fn use_1256(x: mendlink_proto::v1::CarryResponse) -> impl prost::Message { x }
fn use_1257(x: mendlink_proto::v1::CarryResponse) -> impl Default { x }
fn use_1258(x: mendlink_proto::v1::CarryResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::StartTransferRequest as _;
fn use_1260(x: mendlink_proto::v1::StartTransferRequest) { let _: *const String = &raw const x.request_id; }
fn use_1261(x: mendlink_proto::v1::StartTransferRequest) { let _: *const String = &raw const x.peer; }
fn use_1262(x: mendlink_proto::v1::StartTransferRequest) { let _: *const i32 = &raw const x.direction; }
fn use_1263(x: mendlink_proto::v1::StartTransferRequest) { let _: *const String = &raw const x.name; }
fn use_1264(x: mendlink_proto::v1::StartTransferRequest) { let _: *const String = &raw const x.remote_name; }
fn use_1265(x: mendlink_proto::v1::StartTransferRequest) { let _: *const bool = &raw const x.overwrite; }
fn use_1266(x: mendlink_proto::v1::StartTransferRequest) { let _ = mendlink_proto::v1::StartTransferRequest { ..x }; }
fn use_1267<'l0>(a0: &'l0 mendlink_proto::v1::StartTransferRequest) -> mendlink_proto::v1::TransferDirection { let f: fn(&'l0 mendlink_proto::v1::StartTransferRequest) -> mendlink_proto::v1::TransferDirection = <mendlink_proto::v1::StartTransferRequest>::direction; f(a0) }
fn use_1268<'l0>(a0: &'l0 mut mendlink_proto::v1::StartTransferRequest, a1: mendlink_proto::v1::TransferDirection) { let f: fn(&'l0 mut mendlink_proto::v1::StartTransferRequest, mendlink_proto::v1::TransferDirection) -> () = <mendlink_proto::v1::StartTransferRequest>::set_direction; f(a0, a1) }
fn use_1269(x: mendlink_proto::v1::StartTransferRequest) -> impl Send { x }
fn use_1270(x: mendlink_proto::v1::StartTransferRequest) -> impl Sync { x }
fn use_1271(x: mendlink_proto::v1::StartTransferRequest) -> impl Unpin { x }
fn use_1272(x: mendlink_proto::v1::StartTransferRequest) -> impl std::panic::UnwindSafe { x }
fn use_1273(x: mendlink_proto::v1::StartTransferRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1274(x: mendlink_proto::v1::StartTransferRequest) -> impl Clone { x }
fn use_1275(x: mendlink_proto::v1::StartTransferRequest) -> impl PartialEq { x }
fn use_1276(x: mendlink_proto::v1::StartTransferRequest) -> impl Eq { x }
fn use_1277(x: mendlink_proto::v1::StartTransferRequest) -> impl std::hash::Hash { x }
fn use_1278(x: mendlink_proto::v1::StartTransferRequest) -> impl prost::Message { x }
fn use_1279(x: mendlink_proto::v1::StartTransferRequest) -> impl Default { x }
fn use_1280(x: mendlink_proto::v1::StartTransferRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::StartTransferResponse as _;
fn use_1282(x: mendlink_proto::v1::StartTransferResponse) { let _: *const Option<mendlink_proto::v1::Transfer> = &raw const x.transfer; }
fn use_1283(x: mendlink_proto::v1::StartTransferResponse) { let _ = mendlink_proto::v1::StartTransferResponse { ..x }; }
fn use_1284(x: mendlink_proto::v1::StartTransferResponse) -> impl Send { x }
fn use_1285(x: mendlink_proto::v1::StartTransferResponse) -> impl Sync { x }
fn use_1286(x: mendlink_proto::v1::StartTransferResponse) -> impl Unpin { x }
fn use_1287(x: mendlink_proto::v1::StartTransferResponse) -> impl std::panic::UnwindSafe { x }
fn use_1288(x: mendlink_proto::v1::StartTransferResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1289(x: mendlink_proto::v1::StartTransferResponse) -> impl Clone { x }
fn use_1290(x: mendlink_proto::v1::StartTransferResponse) -> impl PartialEq { x }
fn use_1291(x: mendlink_proto::v1::StartTransferResponse) -> impl Eq { x }
fn use_1292(x: mendlink_proto::v1::StartTransferResponse) -> impl std::hash::Hash { x }
fn use_1293(x: mendlink_proto::v1::StartTransferResponse) -> impl prost::Message { x }
fn use_1294(x: mendlink_proto::v1::StartTransferResponse) -> impl Default { x }
fn use_1295(x: mendlink_proto::v1::StartTransferResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::GetTransferRequest as _;
fn use_1297(x: mendlink_proto::v1::GetTransferRequest) { let _: *const String = &raw const x.id; }
fn use_1298(x: mendlink_proto::v1::GetTransferRequest) { let _ = mendlink_proto::v1::GetTransferRequest { ..x }; }
fn use_1299(x: mendlink_proto::v1::GetTransferRequest) -> impl Send { x }
fn use_1300(x: mendlink_proto::v1::GetTransferRequest) -> impl Sync { x }
fn use_1301(x: mendlink_proto::v1::GetTransferRequest) -> impl Unpin { x }
fn use_1302(x: mendlink_proto::v1::GetTransferRequest) -> impl std::panic::UnwindSafe { x }
fn use_1303(x: mendlink_proto::v1::GetTransferRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1304(x: mendlink_proto::v1::GetTransferRequest) -> impl Clone { x }
fn use_1305(x: mendlink_proto::v1::GetTransferRequest) -> impl PartialEq { x }
fn use_1306(x: mendlink_proto::v1::GetTransferRequest) -> impl Eq { x }
fn use_1307(x: mendlink_proto::v1::GetTransferRequest) -> impl std::hash::Hash { x }
fn use_1308(x: mendlink_proto::v1::GetTransferRequest) -> impl prost::Message { x }
fn use_1309(x: mendlink_proto::v1::GetTransferRequest) -> impl Default { x }
fn use_1310(x: mendlink_proto::v1::GetTransferRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::GetTransferResponse as _;
fn use_1312(x: mendlink_proto::v1::GetTransferResponse) { let _: *const Option<mendlink_proto::v1::Transfer> = &raw const x.transfer; }
fn use_1313(x: mendlink_proto::v1::GetTransferResponse) { let _ = mendlink_proto::v1::GetTransferResponse { ..x }; }
fn use_1314(x: mendlink_proto::v1::GetTransferResponse) -> impl Send { x }
fn use_1315(x: mendlink_proto::v1::GetTransferResponse) -> impl Sync { x }
fn use_1316(x: mendlink_proto::v1::GetTransferResponse) -> impl Unpin { x }
fn use_1317(x: mendlink_proto::v1::GetTransferResponse) -> impl std::panic::UnwindSafe { x }
fn use_1318(x: mendlink_proto::v1::GetTransferResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1319(x: mendlink_proto::v1::GetTransferResponse) -> impl Clone { x }
fn use_1320(x: mendlink_proto::v1::GetTransferResponse) -> impl PartialEq { x }
fn use_1321(x: mendlink_proto::v1::GetTransferResponse) -> impl Eq { x }
fn use_1322(x: mendlink_proto::v1::GetTransferResponse) -> impl std::hash::Hash { x }
fn use_1323(x: mendlink_proto::v1::GetTransferResponse) -> impl prost::Message { x }
fn use_1324(x: mendlink_proto::v1::GetTransferResponse) -> impl Default { x }
fn use_1325(x: mendlink_proto::v1::GetTransferResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::ListTransfersRequest as _;
fn use_1327(x: mendlink_proto::v1::ListTransfersRequest) { let _: *const u32 = &raw const x.page_size; }
fn use_1328(x: mendlink_proto::v1::ListTransfersRequest) { let _: *const String = &raw const x.page_token; }
fn use_1329(x: mendlink_proto::v1::ListTransfersRequest) { let _: *const i32 = &raw const x.state; }
fn use_1330(x: mendlink_proto::v1::ListTransfersRequest) { let _ = mendlink_proto::v1::ListTransfersRequest { ..x }; }
fn use_1331<'l0>(a0: &'l0 mendlink_proto::v1::ListTransfersRequest) -> mendlink_proto::v1::TransferState { let f: fn(&'l0 mendlink_proto::v1::ListTransfersRequest) -> mendlink_proto::v1::TransferState = <mendlink_proto::v1::ListTransfersRequest>::state; f(a0) }
fn use_1332<'l0>(a0: &'l0 mut mendlink_proto::v1::ListTransfersRequest, a1: mendlink_proto::v1::TransferState) { let f: fn(&'l0 mut mendlink_proto::v1::ListTransfersRequest, mendlink_proto::v1::TransferState) -> () = <mendlink_proto::v1::ListTransfersRequest>::set_state; f(a0, a1) }
fn use_1333(x: mendlink_proto::v1::ListTransfersRequest) -> impl Send { x }
fn use_1334(x: mendlink_proto::v1::ListTransfersRequest) -> impl Sync { x }
fn use_1335(x: mendlink_proto::v1::ListTransfersRequest) -> impl Unpin { x }
fn use_1336(x: mendlink_proto::v1::ListTransfersRequest) -> impl std::panic::UnwindSafe { x }
fn use_1337(x: mendlink_proto::v1::ListTransfersRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1338(x: mendlink_proto::v1::ListTransfersRequest) -> impl Clone { x }
fn use_1339(x: mendlink_proto::v1::ListTransfersRequest) -> impl PartialEq { x }
fn use_1340(x: mendlink_proto::v1::ListTransfersRequest) -> impl Eq { x }
fn use_1341(x: mendlink_proto::v1::ListTransfersRequest) -> impl std::hash::Hash { x }
fn use_1342(x: mendlink_proto::v1::ListTransfersRequest) -> impl prost::Message { x }
fn use_1343(x: mendlink_proto::v1::ListTransfersRequest) -> impl Default { x }
fn use_1344(x: mendlink_proto::v1::ListTransfersRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::ListTransfersResponse as _;
fn use_1346(x: mendlink_proto::v1::ListTransfersResponse) { let _: *const Vec<mendlink_proto::v1::Transfer> = &raw const x.transfers; }
fn use_1347(x: mendlink_proto::v1::ListTransfersResponse) { let _: *const String = &raw const x.next_page_token; }
fn use_1348(x: mendlink_proto::v1::ListTransfersResponse) { let _ = mendlink_proto::v1::ListTransfersResponse { ..x }; }
fn use_1349(x: mendlink_proto::v1::ListTransfersResponse) -> impl Send { x }
fn use_1350(x: mendlink_proto::v1::ListTransfersResponse) -> impl Sync { x }
fn use_1351(x: mendlink_proto::v1::ListTransfersResponse) -> impl Unpin { x }
fn use_1352(x: mendlink_proto::v1::ListTransfersResponse) -> impl std::panic::UnwindSafe { x }
fn use_1353(x: mendlink_proto::v1::ListTransfersResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1354(x: mendlink_proto::v1::ListTransfersResponse) -> impl Clone { x }
fn use_1355(x: mendlink_proto::v1::ListTransfersResponse) -> impl PartialEq { x }
fn use_1356(x: mendlink_proto::v1::ListTransfersResponse) -> impl prost::Message { x }
fn use_1357(x: mendlink_proto::v1::ListTransfersResponse) -> impl Default { x }
fn use_1358(x: mendlink_proto::v1::ListTransfersResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::WatchTransferRequest as _;
fn use_1360(x: mendlink_proto::v1::WatchTransferRequest) { let _: *const String = &raw const x.id; }
fn use_1361(x: mendlink_proto::v1::WatchTransferRequest) { let _ = mendlink_proto::v1::WatchTransferRequest { ..x }; }
fn use_1362(x: mendlink_proto::v1::WatchTransferRequest) -> impl Send { x }
fn use_1363(x: mendlink_proto::v1::WatchTransferRequest) -> impl Sync { x }
fn use_1364(x: mendlink_proto::v1::WatchTransferRequest) -> impl Unpin { x }
fn use_1365(x: mendlink_proto::v1::WatchTransferRequest) -> impl std::panic::UnwindSafe { x }
fn use_1366(x: mendlink_proto::v1::WatchTransferRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1367(x: mendlink_proto::v1::WatchTransferRequest) -> impl Clone { x }
fn use_1368(x: mendlink_proto::v1::WatchTransferRequest) -> impl PartialEq { x }
fn use_1369(x: mendlink_proto::v1::WatchTransferRequest) -> impl Eq { x }
fn use_1370(x: mendlink_proto::v1::WatchTransferRequest) -> impl std::hash::Hash { x }
fn use_1371(x: mendlink_proto::v1::WatchTransferRequest) -> impl prost::Message { x }
fn use_1372(x: mendlink_proto::v1::WatchTransferRequest) -> impl Default { x }
fn use_1373(x: mendlink_proto::v1::WatchTransferRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::WatchTransferResponse as _;
fn use_1375(x: mendlink_proto::v1::WatchTransferResponse) { let _: *const Option<mendlink_proto::v1::Transfer> = &raw const x.transfer; }
fn use_1376(x: mendlink_proto::v1::WatchTransferResponse) { let _ = mendlink_proto::v1::WatchTransferResponse { ..x }; }
fn use_1377(x: mendlink_proto::v1::WatchTransferResponse) -> impl Send { x }
fn use_1378(x: mendlink_proto::v1::WatchTransferResponse) -> impl Sync { x }
fn use_1379(x: mendlink_proto::v1::WatchTransferResponse) -> impl Unpin { x }
fn use_1380(x: mendlink_proto::v1::WatchTransferResponse) -> impl std::panic::UnwindSafe { x }
fn use_1381(x: mendlink_proto::v1::WatchTransferResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1382(x: mendlink_proto::v1::WatchTransferResponse) -> impl Clone { x }
fn use_1383(x: mendlink_proto::v1::WatchTransferResponse) -> impl PartialEq { x }
fn use_1384(x: mendlink_proto::v1::WatchTransferResponse) -> impl Eq { x }
fn use_1385(x: mendlink_proto::v1::WatchTransferResponse) -> impl std::hash::Hash { x }
fn use_1386(x: mendlink_proto::v1::WatchTransferResponse) -> impl prost::Message { x }
fn use_1387(x: mendlink_proto::v1::WatchTransferResponse) -> impl Default { x }
fn use_1388(x: mendlink_proto::v1::WatchTransferResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::CancelTransferRequest as _;
fn use_1390(x: mendlink_proto::v1::CancelTransferRequest) { let _: *const String = &raw const x.id; }
fn use_1391(x: mendlink_proto::v1::CancelTransferRequest) { let _ = mendlink_proto::v1::CancelTransferRequest { ..x }; }
fn use_1392(x: mendlink_proto::v1::CancelTransferRequest) -> impl Send { x }
fn use_1393(x: mendlink_proto::v1::CancelTransferRequest) -> impl Sync { x }
fn use_1394(x: mendlink_proto::v1::CancelTransferRequest) -> impl Unpin { x }
fn use_1395(x: mendlink_proto::v1::CancelTransferRequest) -> impl std::panic::UnwindSafe { x }
fn use_1396(x: mendlink_proto::v1::CancelTransferRequest) -> impl std::panic::RefUnwindSafe { x }
fn use_1397(x: mendlink_proto::v1::CancelTransferRequest) -> impl Clone { x }
fn use_1398(x: mendlink_proto::v1::CancelTransferRequest) -> impl PartialEq { x }
fn use_1399(x: mendlink_proto::v1::CancelTransferRequest) -> impl Eq { x }
fn use_1400(x: mendlink_proto::v1::CancelTransferRequest) -> impl std::hash::Hash { x }
fn use_1401(x: mendlink_proto::v1::CancelTransferRequest) -> impl prost::Message { x }
fn use_1402(x: mendlink_proto::v1::CancelTransferRequest) -> impl Default { x }
fn use_1403(x: mendlink_proto::v1::CancelTransferRequest) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::CancelTransferResponse as _;
fn use_1405(x: mendlink_proto::v1::CancelTransferResponse) { let _: *const Option<mendlink_proto::v1::Transfer> = &raw const x.transfer; }
fn use_1406(x: mendlink_proto::v1::CancelTransferResponse) { let _ = mendlink_proto::v1::CancelTransferResponse { ..x }; }
fn use_1407(x: mendlink_proto::v1::CancelTransferResponse) -> impl Send { x }
fn use_1408(x: mendlink_proto::v1::CancelTransferResponse) -> impl Sync { x }
fn use_1409(x: mendlink_proto::v1::CancelTransferResponse) -> impl Unpin { x }
fn use_1410(x: mendlink_proto::v1::CancelTransferResponse) -> impl std::panic::UnwindSafe { x }
fn use_1411(x: mendlink_proto::v1::CancelTransferResponse) -> impl std::panic::RefUnwindSafe { x }
fn use_1412(x: mendlink_proto::v1::CancelTransferResponse) -> impl Clone { x }
fn use_1413(x: mendlink_proto::v1::CancelTransferResponse) -> impl PartialEq { x }
fn use_1414(x: mendlink_proto::v1::CancelTransferResponse) -> impl Eq { x }
fn use_1415(x: mendlink_proto::v1::CancelTransferResponse) -> impl std::hash::Hash { x }
fn use_1416(x: mendlink_proto::v1::CancelTransferResponse) -> impl prost::Message { x }
fn use_1417(x: mendlink_proto::v1::CancelTransferResponse) -> impl Default { x }
fn use_1418(x: mendlink_proto::v1::CancelTransferResponse) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::Transfer as _;
fn use_1420(x: mendlink_proto::v1::Transfer) { let _: *const String = &raw const x.id; }
fn use_1421(x: mendlink_proto::v1::Transfer) { let _: *const String = &raw const x.request_id; }
fn use_1422(x: mendlink_proto::v1::Transfer) { let _: *const String = &raw const x.peer; }
fn use_1423(x: mendlink_proto::v1::Transfer) { let _: *const i32 = &raw const x.direction; }
fn use_1424(x: mendlink_proto::v1::Transfer) { let _: *const String = &raw const x.name; }
fn use_1425(x: mendlink_proto::v1::Transfer) { let _: *const String = &raw const x.remote_name; }
fn use_1426(x: mendlink_proto::v1::Transfer) { let _: *const bool = &raw const x.overwrite; }
fn use_1427(x: mendlink_proto::v1::Transfer) { let _: *const i32 = &raw const x.state; }
fn use_1428(x: mendlink_proto::v1::Transfer) { let _: *const u64 = &raw const x.bytes_done; }
fn use_1429(x: mendlink_proto::v1::Transfer) { let _: *const Option<u64> = &raw const x.bytes_total; }
fn use_1430(x: mendlink_proto::v1::Transfer) { let _: *const bytes::Bytes = &raw const x.blake3; }
fn use_1431(x: mendlink_proto::v1::Transfer) { let _: *const u32 = &raw const x.attempts; }
fn use_1432(x: mendlink_proto::v1::Transfer) { let _: *const Option<mendlink_proto::v1::TransferError> = &raw const x.error; }
fn use_1433(x: mendlink_proto::v1::Transfer) { let _: *const Option<mendlink_proto::v1::LinkCounts> = &raw const x.counts; }
fn use_1434(x: mendlink_proto::v1::Transfer) { let _: *const Option<prost_types::Timestamp> = &raw const x.create_time; }
fn use_1435(x: mendlink_proto::v1::Transfer) { let _: *const Option<prost_types::Timestamp> = &raw const x.end_time; }
fn use_1436(x: mendlink_proto::v1::Transfer) { let _ = mendlink_proto::v1::Transfer { ..x }; }
fn use_1437<'l0>(a0: &'l0 mendlink_proto::v1::Transfer) -> mendlink_proto::v1::TransferDirection { let f: fn(&'l0 mendlink_proto::v1::Transfer) -> mendlink_proto::v1::TransferDirection = <mendlink_proto::v1::Transfer>::direction; f(a0) }
fn use_1438<'l0>(a0: &'l0 mut mendlink_proto::v1::Transfer, a1: mendlink_proto::v1::TransferDirection) { let f: fn(&'l0 mut mendlink_proto::v1::Transfer, mendlink_proto::v1::TransferDirection) -> () = <mendlink_proto::v1::Transfer>::set_direction; f(a0, a1) }
fn use_1439<'l0>(a0: &'l0 mendlink_proto::v1::Transfer) -> mendlink_proto::v1::TransferState { let f: fn(&'l0 mendlink_proto::v1::Transfer) -> mendlink_proto::v1::TransferState = <mendlink_proto::v1::Transfer>::state; f(a0) }
fn use_1440<'l0>(a0: &'l0 mut mendlink_proto::v1::Transfer, a1: mendlink_proto::v1::TransferState) { let f: fn(&'l0 mut mendlink_proto::v1::Transfer, mendlink_proto::v1::TransferState) -> () = <mendlink_proto::v1::Transfer>::set_state; f(a0, a1) }
fn use_1441<'l0>(a0: &'l0 mendlink_proto::v1::Transfer) -> u64 { let f: fn(&'l0 mendlink_proto::v1::Transfer) -> u64 = <mendlink_proto::v1::Transfer>::bytes_total; f(a0) }
fn use_1442(x: mendlink_proto::v1::Transfer) -> impl Send { x }
fn use_1443(x: mendlink_proto::v1::Transfer) -> impl Sync { x }
fn use_1444(x: mendlink_proto::v1::Transfer) -> impl Unpin { x }
fn use_1445(x: mendlink_proto::v1::Transfer) -> impl std::panic::UnwindSafe { x }
fn use_1446(x: mendlink_proto::v1::Transfer) -> impl std::panic::RefUnwindSafe { x }
fn use_1447(x: mendlink_proto::v1::Transfer) -> impl Clone { x }
fn use_1448(x: mendlink_proto::v1::Transfer) -> impl PartialEq { x }
fn use_1449(x: mendlink_proto::v1::Transfer) -> impl Eq { x }
fn use_1450(x: mendlink_proto::v1::Transfer) -> impl std::hash::Hash { x }
fn use_1451(x: mendlink_proto::v1::Transfer) -> impl prost::Message { x }
fn use_1452(x: mendlink_proto::v1::Transfer) -> impl Default { x }
fn use_1453(x: mendlink_proto::v1::Transfer) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::TransferError as _;
fn use_1455(x: mendlink_proto::v1::TransferError) { let _: *const i32 = &raw const x.code; }
fn use_1456(x: mendlink_proto::v1::TransferError) { let _: *const String = &raw const x.reason; }
fn use_1457(x: mendlink_proto::v1::TransferError) { let _: *const String = &raw const x.message; }
fn use_1458(x: mendlink_proto::v1::TransferError) { let _ = mendlink_proto::v1::TransferError { ..x }; }
fn use_1459(x: mendlink_proto::v1::TransferError) -> impl Send { x }
fn use_1460(x: mendlink_proto::v1::TransferError) -> impl Sync { x }
fn use_1461(x: mendlink_proto::v1::TransferError) -> impl Unpin { x }
fn use_1462(x: mendlink_proto::v1::TransferError) -> impl std::panic::UnwindSafe { x }
fn use_1463(x: mendlink_proto::v1::TransferError) -> impl std::panic::RefUnwindSafe { x }
fn use_1464(x: mendlink_proto::v1::TransferError) -> impl Clone { x }
fn use_1465(x: mendlink_proto::v1::TransferError) -> impl PartialEq { x }
fn use_1466(x: mendlink_proto::v1::TransferError) -> impl Eq { x }
fn use_1467(x: mendlink_proto::v1::TransferError) -> impl std::hash::Hash { x }
fn use_1468(x: mendlink_proto::v1::TransferError) -> impl prost::Message { x }
fn use_1469(x: mendlink_proto::v1::TransferError) -> impl Default { x }
fn use_1470(x: mendlink_proto::v1::TransferError) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::LinkCounts as _;
fn use_1472(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.packets_sent; }
fn use_1473(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.packets_lost; }
fn use_1474(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.packets_corrected; }
fn use_1475(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.bits_corrected; }
fn use_1476(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.crc_failures; }
fn use_1477(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.packets_rebuilt; }
fn use_1478(x: mendlink_proto::v1::LinkCounts) { let _: *const u64 = &raw const x.retransmit_requests; }
fn use_1479(x: mendlink_proto::v1::LinkCounts) { let _ = mendlink_proto::v1::LinkCounts { ..x }; }
fn use_1480(x: mendlink_proto::v1::LinkCounts) -> impl Send { x }
fn use_1481(x: mendlink_proto::v1::LinkCounts) -> impl Sync { x }
fn use_1482(x: mendlink_proto::v1::LinkCounts) -> impl Unpin { x }
fn use_1483(x: mendlink_proto::v1::LinkCounts) -> impl std::panic::UnwindSafe { x }
fn use_1484(x: mendlink_proto::v1::LinkCounts) -> impl std::panic::RefUnwindSafe { x }
fn use_1485(x: mendlink_proto::v1::LinkCounts) -> impl Clone { x }
fn use_1486(x: mendlink_proto::v1::LinkCounts) -> impl Copy { x }
fn use_1487(x: mendlink_proto::v1::LinkCounts) -> impl PartialEq { x }
fn use_1488(x: mendlink_proto::v1::LinkCounts) -> impl Eq { x }
fn use_1489(x: mendlink_proto::v1::LinkCounts) -> impl std::hash::Hash { x }
fn use_1490(x: mendlink_proto::v1::LinkCounts) -> impl prost::Message { x }
fn use_1491(x: mendlink_proto::v1::LinkCounts) -> impl Default { x }
fn use_1492(x: mendlink_proto::v1::LinkCounts) -> impl std::fmt::Debug { x }
use mendlink_proto::v1::TransferDirection as _;
fn use_1494(x: mendlink_proto::v1::TransferDirection) { if let mendlink_proto::v1::TransferDirection::Unspecified { .. } = x { let _ = mendlink_proto::v1::TransferDirection::Unspecified; } }
const _: () = assert!(mendlink_proto::v1::TransferDirection::Unspecified as i128 == 0);
fn use_1496(x: mendlink_proto::v1::TransferDirection) { if let mendlink_proto::v1::TransferDirection::Push { .. } = x { let _ = mendlink_proto::v1::TransferDirection::Push; } }
const _: () = assert!(mendlink_proto::v1::TransferDirection::Push as i128 == 1);
fn use_1498(x: mendlink_proto::v1::TransferDirection) { if let mendlink_proto::v1::TransferDirection::Pull { .. } = x { let _ = mendlink_proto::v1::TransferDirection::Pull; } }
const _: () = assert!(mendlink_proto::v1::TransferDirection::Pull as i128 == 2);
fn use_1500(a0: i32) -> bool { let f: fn(i32) -> bool = <mendlink_proto::v1::TransferDirection>::is_valid; f(a0) }
const fn use_1501(a0: i32) -> bool { <mendlink_proto::v1::TransferDirection>::is_valid(a0) }
fn use_1502(a0: i32) -> Option<mendlink_proto::v1::TransferDirection> { let f: fn(i32) -> Option<mendlink_proto::v1::TransferDirection> = <mendlink_proto::v1::TransferDirection>::from_i32; f(a0) }
fn use_1503<'l0>(a0: &'l0 mendlink_proto::v1::TransferDirection) -> &'static str { let f: fn(&'l0 mendlink_proto::v1::TransferDirection) -> &'static str = <mendlink_proto::v1::TransferDirection>::as_str_name; f(a0) }
fn use_1504<'l0>(a0: &'l0 str) -> Option<mendlink_proto::v1::TransferDirection> { let f: fn(&'l0 str) -> Option<mendlink_proto::v1::TransferDirection> = <mendlink_proto::v1::TransferDirection>::from_str_name; f(a0) }
fn use_1505(x: mendlink_proto::v1::TransferDirection) -> impl Send { x }
fn use_1506(x: mendlink_proto::v1::TransferDirection) -> impl Sync { x }
fn use_1507(x: mendlink_proto::v1::TransferDirection) -> impl Unpin { x }
fn use_1508(x: mendlink_proto::v1::TransferDirection) -> impl std::panic::UnwindSafe { x }
fn use_1509(x: mendlink_proto::v1::TransferDirection) -> impl std::panic::RefUnwindSafe { x }
fn use_1510(x: mendlink_proto::v1::TransferDirection) -> impl Clone { x }
fn use_1511(x: mendlink_proto::v1::TransferDirection) -> impl Copy { x }
fn use_1512(x: mendlink_proto::v1::TransferDirection) -> impl std::fmt::Debug { x }
fn use_1513(x: mendlink_proto::v1::TransferDirection) -> impl PartialEq { x }
fn use_1514(x: mendlink_proto::v1::TransferDirection) -> impl Eq { x }
fn use_1515(x: mendlink_proto::v1::TransferDirection) -> impl std::hash::Hash { x }
fn use_1516(x: mendlink_proto::v1::TransferDirection) -> impl PartialOrd { x }
fn use_1517(x: mendlink_proto::v1::TransferDirection) -> impl Ord { x }
fn use_1518(x: mendlink_proto::v1::TransferDirection) -> impl Default { x }
fn use_1519(x: i32) -> impl From<mendlink_proto::v1::TransferDirection> { x }
fn use_1520(x: mendlink_proto::v1::TransferDirection) -> impl TryFrom<i32, Error = prost::UnknownEnumValue> { x }
use mendlink_proto::v1::TransferState as _;
fn use_1522(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Unspecified { .. } = x { let _ = mendlink_proto::v1::TransferState::Unspecified; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Unspecified as i128 == 0);
fn use_1524(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Queued { .. } = x { let _ = mendlink_proto::v1::TransferState::Queued; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Queued as i128 == 1);
fn use_1526(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Running { .. } = x { let _ = mendlink_proto::v1::TransferState::Running; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Running as i128 == 2);
fn use_1528(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Retrying { .. } = x { let _ = mendlink_proto::v1::TransferState::Retrying; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Retrying as i128 == 3);
fn use_1530(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Succeeded { .. } = x { let _ = mendlink_proto::v1::TransferState::Succeeded; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Succeeded as i128 == 4);
fn use_1532(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Failed { .. } = x { let _ = mendlink_proto::v1::TransferState::Failed; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Failed as i128 == 5);
fn use_1534(x: mendlink_proto::v1::TransferState) { if let mendlink_proto::v1::TransferState::Cancelled { .. } = x { let _ = mendlink_proto::v1::TransferState::Cancelled; } }
const _: () = assert!(mendlink_proto::v1::TransferState::Cancelled as i128 == 6);
fn use_1536(a0: i32) -> bool { let f: fn(i32) -> bool = <mendlink_proto::v1::TransferState>::is_valid; f(a0) }
const fn use_1537(a0: i32) -> bool { <mendlink_proto::v1::TransferState>::is_valid(a0) }
fn use_1538(a0: i32) -> Option<mendlink_proto::v1::TransferState> { let f: fn(i32) -> Option<mendlink_proto::v1::TransferState> = <mendlink_proto::v1::TransferState>::from_i32; f(a0) }
fn use_1539<'l0>(a0: &'l0 mendlink_proto::v1::TransferState) -> &'static str { let f: fn(&'l0 mendlink_proto::v1::TransferState) -> &'static str = <mendlink_proto::v1::TransferState>::as_str_name; f(a0) }
fn use_1540<'l0>(a0: &'l0 str) -> Option<mendlink_proto::v1::TransferState> { let f: fn(&'l0 str) -> Option<mendlink_proto::v1::TransferState> = <mendlink_proto::v1::TransferState>::from_str_name; f(a0) }
fn use_1541(x: mendlink_proto::v1::TransferState) -> impl Send { x }
fn use_1542(x: mendlink_proto::v1::TransferState) -> impl Sync { x }
fn use_1543(x: mendlink_proto::v1::TransferState) -> impl Unpin { x }
fn use_1544(x: mendlink_proto::v1::TransferState) -> impl std::panic::UnwindSafe { x }
fn use_1545(x: mendlink_proto::v1::TransferState) -> impl std::panic::RefUnwindSafe { x }
fn use_1546(x: mendlink_proto::v1::TransferState) -> impl Clone { x }
fn use_1547(x: mendlink_proto::v1::TransferState) -> impl Copy { x }
fn use_1548(x: mendlink_proto::v1::TransferState) -> impl std::fmt::Debug { x }
fn use_1549(x: mendlink_proto::v1::TransferState) -> impl PartialEq { x }
fn use_1550(x: mendlink_proto::v1::TransferState) -> impl Eq { x }
fn use_1551(x: mendlink_proto::v1::TransferState) -> impl std::hash::Hash { x }
fn use_1552(x: mendlink_proto::v1::TransferState) -> impl PartialOrd { x }
fn use_1553(x: mendlink_proto::v1::TransferState) -> impl Ord { x }
fn use_1554(x: mendlink_proto::v1::TransferState) -> impl Default { x }
fn use_1555(x: i32) -> impl From<mendlink_proto::v1::TransferState> { x }
fn use_1556(x: mendlink_proto::v1::TransferState) -> impl TryFrom<i32, Error = prost::UnknownEnumValue> { x }
use mendlink_proto::DESCRIPTORS as _;
const _: &'_ [u8] = mendlink_proto::DESCRIPTORS;
use mendlink_client::one_way as _;
use mendlink_client::one_way::Sent as _;
fn use_1561(x: mendlink_client::one_way::Sent) { let _: *const Vec<mendlink_client::File> = &raw const x.files; }
fn use_1562(x: mendlink_client::one_way::Sent) { let _: *const Vec<mendlink_client::Fault> = &raw const x.faults; }
fn use_1563(x: mendlink_client::one_way::Sent) { let _: *const Vec<std::ffi::os_str::OsString> = &raw const x.skipped; }
fn use_1564(x: mendlink_client::one_way::Sent) { let _: *const u64 = &raw const x.packets; }
fn use_1565(x: mendlink_client::one_way::Sent) -> impl Send { x }
fn use_1566(x: mendlink_client::one_way::Sent) -> impl Sync { x }
fn use_1567(x: mendlink_client::one_way::Sent) -> impl Unpin { x }
fn use_1568(x: mendlink_client::one_way::Sent) -> impl std::panic::UnwindSafe { x }
fn use_1569(x: mendlink_client::one_way::Sent) -> impl std::panic::RefUnwindSafe { x }
fn use_1570(x: mendlink_client::one_way::Sent) -> impl Clone { x }
fn use_1571(x: mendlink_client::one_way::Sent) -> impl std::fmt::Debug { x }
fn use_1572(x: mendlink_client::one_way::Sent) -> impl Default { x }
use mendlink_client::one_way::send as _;
fn use_1574<'l0, 'l1, 'l2, I0>(a0: &'l0 mendlink_client::Address, a1: &'l1 mendlink_client::Settings, a2: &'l2 [mendlink_client::Upload], a3: I0) -> impl Future<Output = Result<mendlink_client::one_way::Sent, mendlink_client::Error>> where I0: std::ops::FnMut(mendlink_client::Progress) { let f: fn(&'l0 mendlink_client::Address, &'l1 mendlink_client::Settings, &'l2 [mendlink_client::Upload], I0) -> _ = mendlink_client::one_way::send; f(a0, a1, a2, a3) }
fn use_1575<'l0, 'l1, 'l2, I0>(a0: &'l0 mendlink_client::Address, a1: &'l1 mendlink_client::Settings, a2: &'l2 [mendlink_client::Upload], a3: I0) -> impl Send where I0: std::ops::FnMut(mendlink_client::Progress), I0: Send { mendlink_client::one_way::send(a0, a1, a2, a3) }
use mendlink_client::proxy as _;
use mendlink_client::proxy::Config as _;
fn use_1578(x: mendlink_client::proxy::Config) { let _: *const mendlink_client::Address = &raw const x.listen; }
fn use_1579(x: mendlink_client::proxy::Config) { let _: *const mendlink_client::Address = &raw const x.to; }
fn use_1580(x: mendlink_client::proxy::Config) { let _: *const mendlink_codec::channel::Conditions = &raw const x.up; }
fn use_1581(x: mendlink_client::proxy::Config) { let _: *const mendlink_codec::channel::Conditions = &raw const x.down; }
fn use_1582(x: mendlink_client::proxy::Config) { let _: *const u64 = &raw const x.seed; }
fn use_1583(a0: mendlink_client::Address, a1: mendlink_client::Address) -> mendlink_client::proxy::Config { let f: fn(mendlink_client::Address, mendlink_client::Address) -> mendlink_client::proxy::Config = <mendlink_client::proxy::Config>::new; f(a0, a1) }
fn use_1584(x: mendlink_client::proxy::Config) -> impl Send { x }
fn use_1585(x: mendlink_client::proxy::Config) -> impl Sync { x }
fn use_1586(x: mendlink_client::proxy::Config) -> impl Unpin { x }
fn use_1587(x: mendlink_client::proxy::Config) -> impl std::panic::UnwindSafe { x }
fn use_1588(x: mendlink_client::proxy::Config) -> impl std::panic::RefUnwindSafe { x }
fn use_1589(x: mendlink_client::proxy::Config) -> impl Clone { x }
fn use_1590(x: mendlink_client::proxy::Config) -> impl std::fmt::Debug { x }
use mendlink_client::proxy::Totals as _;
fn use_1592(x: mendlink_client::proxy::Totals) { let _: *const mendlink_codec::channel::Counts = &raw const x.up; }
fn use_1593(x: mendlink_client::proxy::Totals) { let _: *const mendlink_codec::channel::Counts = &raw const x.down; }
fn use_1594(x: mendlink_client::proxy::Totals) -> impl Send { x }
fn use_1595(x: mendlink_client::proxy::Totals) -> impl Sync { x }
fn use_1596(x: mendlink_client::proxy::Totals) -> impl Unpin { x }
fn use_1597(x: mendlink_client::proxy::Totals) -> impl std::panic::UnwindSafe { x }
fn use_1598(x: mendlink_client::proxy::Totals) -> impl std::panic::RefUnwindSafe { x }
fn use_1599(x: mendlink_client::proxy::Totals) -> impl Clone { x }
fn use_1600(x: mendlink_client::proxy::Totals) -> impl Copy { x }
fn use_1601(x: mendlink_client::proxy::Totals) -> impl std::fmt::Debug { x }
fn use_1602(x: mendlink_client::proxy::Totals) -> impl PartialEq { x }
fn use_1603(x: mendlink_client::proxy::Totals) -> impl Eq { x }
use mendlink_client::proxy::Proxy as _;
fn use_1605(a0: mendlink_client::proxy::Config) -> impl Future<Output = Result<mendlink_client::proxy::Proxy, mendlink_client::Error>> { let f: fn(mendlink_client::proxy::Config) -> _ = <mendlink_client::proxy::Proxy>::bind; f(a0) }
fn use_1606(a0: mendlink_client::proxy::Config) -> impl Send { <mendlink_client::proxy::Proxy>::bind(a0) }
fn use_1607<'l0>(a0: &'l0 mendlink_client::proxy::Proxy) -> &'l0 mendlink_client::Address { let f: fn(&'l0 mendlink_client::proxy::Proxy) -> &'l0 mendlink_client::Address = <mendlink_client::proxy::Proxy>::address; f(a0) }
fn use_1608<I0>(a0: mendlink_client::proxy::Proxy, a1: I0) -> impl Future<Output = Result<mendlink_client::proxy::Totals, mendlink_client::Error>> where I0: Future<Output = ()> { let f: fn(mendlink_client::proxy::Proxy, I0) -> _ = <mendlink_client::proxy::Proxy>::run; f(a0, a1) }
fn use_1609<I0>(a0: mendlink_client::proxy::Proxy, a1: I0) -> impl Send where I0: Future<Output = ()>, I0: Send { <mendlink_client::proxy::Proxy>::run(a0, a1) }
fn use_1610(x: mendlink_client::proxy::Proxy) -> impl Send { x }
fn use_1611(x: mendlink_client::proxy::Proxy) -> impl Unpin { x }
fn use_1612(x: mendlink_client::proxy::Proxy) -> impl std::fmt::Debug { x }
use mendlink_client::Download as _;
fn use_1614<I0, I1>(a0: I0, a1: I1) -> impl Future<Output = Result<mendlink_client::Download, mendlink_client::Fault>> where I0: AsRef<std::ffi::os_str::OsStr>, I1: AsRef<std::path::Path> { let f: fn(I0, I1) -> _ = <mendlink_client::Download>::new; f(a0, a1) }
fn use_1615<I0, I1>(a0: I0, a1: I1) -> impl Send where I0: AsRef<std::ffi::os_str::OsStr>, I1: AsRef<std::path::Path>, I0: Send, I1: Send { <mendlink_client::Download>::new(a0, a1) }
fn use_1616(a0: mendlink_client::Download, a1: bool) -> mendlink_client::Download { let f: fn(mendlink_client::Download, bool) -> mendlink_client::Download = <mendlink_client::Download>::overwrite; f(a0, a1) }
fn use_1617(x: mendlink_client::Download) -> impl Send { x }
fn use_1618(x: mendlink_client::Download) -> impl Sync { x }
fn use_1619(x: mendlink_client::Download) -> impl Unpin { x }
fn use_1620(x: mendlink_client::Download) -> impl std::panic::UnwindSafe { x }
fn use_1621(x: mendlink_client::Download) -> impl std::panic::RefUnwindSafe { x }
fn use_1622(x: mendlink_client::Download) -> impl Clone { x }
fn use_1623(x: mendlink_client::Download) -> impl std::fmt::Debug { x }
use mendlink_client::Error as _;
fn use_1625(x: mendlink_client::Error) { if let mendlink_client::Error::Settings { 0: a0, .. } = x { let _: *const mendlink_client::SettingsError = &raw const a0; let _ = mendlink_client::Error::Settings(a0); } }
fn use_1626(x: mendlink_client::Error) { if let mendlink_client::Error::Conditions { 0: a0, .. } = x { let _: *const mendlink_codec::channel::ConditionsError = &raw const a0; let _ = mendlink_client::Error::Conditions(a0); } }
fn use_1627(x: mendlink_client::Error) { if let mendlink_client::Error::Resolve { 0: a0, .. } = x { let _: *const std::io::Error = &raw const a0; let _ = mendlink_client::Error::Resolve(a0); } }
fn use_1628(x: mendlink_client::Error) { if let mendlink_client::Error::Bind { 0: a0, .. } = x { let _: *const mendlink_client::BindError = &raw const a0; let _ = mendlink_client::Error::Bind(a0); } }
fn use_1629(x: mendlink_client::Error) { if let mendlink_client::Error::ProxyLoop { .. } = x { let _ = mendlink_client::Error::ProxyLoop; } }
fn use_1630(x: mendlink_client::Error) { if let mendlink_client::Error::ProxyTls { .. } = x { let _ = mendlink_client::Error::ProxyTls; } }
fn use_1631(x: mendlink_client::Error) { if let mendlink_client::Error::ProxyMixed { .. } = x { let _ = mendlink_client::Error::ProxyMixed; } }
fn use_1632(x: mendlink_client::Error) { if let mendlink_client::Error::Proxy { 0: a0, .. } = x { let _: *const std::io::Error = &raw const a0; let _ = mendlink_client::Error::Proxy(a0); } }
fn use_1633(x: mendlink_client::Error) { if let mendlink_client::Error::Connection { 0: a0, .. } = x { let _: *const mendlink_client::ConnectionError = &raw const a0; let _ = mendlink_client::Error::Connection(a0); } }
fn use_1634(x: mendlink_client::Error) { if let mendlink_client::Error::File { 0: a0, .. } = x { let _: *const mendlink_client::Fault = &raw const a0; let _ = mendlink_client::Error::File(a0); } }
fn use_1635(x: mendlink_client::Error) { if let mendlink_client::Error::Incomplete { 0: a0, .. } = x { let _: *const Box<mendlink_client::Report> = &raw const a0; let _ = mendlink_client::Error::Incomplete(a0); } }
fn use_1636(x: mendlink_client::Error) -> impl Send { x }
fn use_1637(x: mendlink_client::Error) -> impl Sync { x }
fn use_1638(x: mendlink_client::Error) -> impl Unpin { x }
fn use_1639(x: mendlink_client::Error) -> impl std::fmt::Debug { x }
fn use_1640(x: mendlink_client::Error) -> impl std::error::Error { x }
fn use_1641(x: mendlink_client::Error) -> impl std::fmt::Display { x }
fn use_1642(x: mendlink_client::Error) -> impl From<mendlink_client::SettingsError> { x }
fn use_1643(x: mendlink_client::Error) -> impl From<mendlink_codec::channel::ConditionsError> { x }
fn use_1644(x: mendlink_client::Error) -> impl From<mendlink_client::BindError> { x }
fn use_1645(x: mendlink_client::Error) -> impl From<mendlink_client::ConnectionError> { x }
fn use_1646(x: mendlink_client::Error) -> impl From<mendlink_client::Fault> { x }
use mendlink_client::Entry as _;
fn use_1648(x: mendlink_client::Entry) { let _: *const std::ffi::os_str::OsString = &raw const x.name; }
fn use_1649(x: mendlink_client::Entry) { let _: *const Option<u64> = &raw const x.size; }
fn use_1650(x: mendlink_client::Entry) -> impl Send { x }
fn use_1651(x: mendlink_client::Entry) -> impl Sync { x }
fn use_1652(x: mendlink_client::Entry) -> impl Unpin { x }
fn use_1653(x: mendlink_client::Entry) -> impl std::panic::UnwindSafe { x }
fn use_1654(x: mendlink_client::Entry) -> impl std::panic::RefUnwindSafe { x }
fn use_1655(x: mendlink_client::Entry) -> impl Clone { x }
fn use_1656(x: mendlink_client::Entry) -> impl std::fmt::Debug { x }
fn use_1657(x: mendlink_client::Entry) -> impl PartialEq { x }
fn use_1658(x: mendlink_client::Entry) -> impl Eq { x }
use mendlink_client::Fault as _;
use mendlink_server::Fault as _;
fn use_1661(x: mendlink_server::Fault) -> mendlink_client::Fault { x }
fn use_1662<'l0>(a0: &'l0 mendlink_client::Fault) -> mendlink_client::FaultKind { let f: fn(&'l0 mendlink_client::Fault) -> mendlink_client::FaultKind = <mendlink_client::Fault>::kind; f(a0) }
fn use_1663(x: mendlink_client::Fault) -> impl Send { x }
fn use_1664(x: mendlink_client::Fault) -> impl Sync { x }
fn use_1665(x: mendlink_client::Fault) -> impl Unpin { x }
fn use_1666(x: mendlink_client::Fault) -> impl std::panic::UnwindSafe { x }
fn use_1667(x: mendlink_client::Fault) -> impl std::panic::RefUnwindSafe { x }
fn use_1668(x: mendlink_client::Fault) -> impl Clone { x }
fn use_1669(x: mendlink_client::Fault) -> impl std::fmt::Debug { x }
fn use_1670(x: mendlink_client::Fault) -> impl PartialEq { x }
fn use_1671(x: mendlink_client::Fault) -> impl Eq { x }
fn use_1672(x: mendlink_client::Fault) -> impl std::error::Error { x }
fn use_1673(x: mendlink_client::Fault) -> impl std::fmt::Display { x }
use mendlink_client::FaultKind as _;
use mendlink_server::FaultKind as _;
fn use_1676(x: mendlink_server::FaultKind) -> mendlink_client::FaultKind { x }
fn use_1677(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::Other { .. } = x { let _ = mendlink_client::FaultKind::Other; } }
const _: () = assert!(mendlink_client::FaultKind::Other as i128 == 0);
fn use_1679(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::NotFound { .. } = x { let _ = mendlink_client::FaultKind::NotFound; } }
const _: () = assert!(mendlink_client::FaultKind::NotFound as i128 == 1);
fn use_1681(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::Exists { .. } = x { let _ = mendlink_client::FaultKind::Exists; } }
const _: () = assert!(mendlink_client::FaultKind::Exists as i128 == 2);
fn use_1683(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::Denied { .. } = x { let _ = mendlink_client::FaultKind::Denied; } }
const _: () = assert!(mendlink_client::FaultKind::Denied as i128 == 3);
fn use_1685(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::Corrupt { .. } = x { let _ = mendlink_client::FaultKind::Corrupt; } }
const _: () = assert!(mendlink_client::FaultKind::Corrupt as i128 == 4);
fn use_1687(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::NoSpace { .. } = x { let _ = mendlink_client::FaultKind::NoSpace; } }
const _: () = assert!(mendlink_client::FaultKind::NoSpace as i128 == 5);
fn use_1689(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::BadName { .. } = x { let _ = mendlink_client::FaultKind::BadName; } }
const _: () = assert!(mendlink_client::FaultKind::BadName as i128 == 6);
fn use_1691(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::Changed { .. } = x { let _ = mendlink_client::FaultKind::Changed; } }
const _: () = assert!(mendlink_client::FaultKind::Changed as i128 == 7);
fn use_1693(x: mendlink_client::FaultKind) { if let mendlink_client::FaultKind::Contended { .. } = x { let _ = mendlink_client::FaultKind::Contended; } }
const _: () = assert!(mendlink_client::FaultKind::Contended as i128 == 8);
fn use_1695(x: mendlink_client::FaultKind) -> impl Send { x }
fn use_1696(x: mendlink_client::FaultKind) -> impl Sync { x }
fn use_1697(x: mendlink_client::FaultKind) -> impl Unpin { x }
fn use_1698(x: mendlink_client::FaultKind) -> impl std::panic::UnwindSafe { x }
fn use_1699(x: mendlink_client::FaultKind) -> impl std::panic::RefUnwindSafe { x }
fn use_1700(x: mendlink_client::FaultKind) -> impl Clone { x }
fn use_1701(x: mendlink_client::FaultKind) -> impl Copy { x }
fn use_1702(x: mendlink_client::FaultKind) -> impl std::fmt::Debug { x }
fn use_1703(x: mendlink_client::FaultKind) -> impl PartialEq { x }
fn use_1704(x: mendlink_client::FaultKind) -> impl Eq { x }
use mendlink_client::Address as _;
use mendlink_server::Address as _;
fn use_1707(x: mendlink_server::Address) -> mendlink_client::Address { x }
fn use_1708<'l0>(a0: &'l0 mendlink_client::Address) -> mendlink_client::Scheme { let f: fn(&'l0 mendlink_client::Address) -> mendlink_client::Scheme = <mendlink_client::Address>::scheme; f(a0) }
fn use_1709<'l0>(a0: &'l0 mendlink_client::Address) -> Option<u16> { let f: fn(&'l0 mendlink_client::Address) -> Option<u16> = <mendlink_client::Address>::port; f(a0) }
fn use_1710(x: mendlink_client::Address) -> impl Send { x }
fn use_1711(x: mendlink_client::Address) -> impl Sync { x }
fn use_1712(x: mendlink_client::Address) -> impl Unpin { x }
fn use_1713(x: mendlink_client::Address) -> impl std::panic::UnwindSafe { x }
fn use_1714(x: mendlink_client::Address) -> impl std::panic::RefUnwindSafe { x }
fn use_1715(x: mendlink_client::Address) -> impl Clone { x }
fn use_1716(x: mendlink_client::Address) -> impl std::fmt::Debug { x }
fn use_1717(x: mendlink_client::Address) -> impl PartialEq { x }
fn use_1718(x: mendlink_client::Address) -> impl Eq { x }
fn use_1719(x: mendlink_client::Address) -> impl std::str::FromStr<Err = mendlink_client::AddressError> { x }
fn use_1720(x: mendlink_client::Address) -> impl std::fmt::Display { x }
use mendlink_client::AddressError as _;
use mendlink_server::AddressError as _;
fn use_1723(x: mendlink_server::AddressError) -> mendlink_client::AddressError { x }
fn use_1724(x: mendlink_client::AddressError) -> impl Send { x }
fn use_1725(x: mendlink_client::AddressError) -> impl Sync { x }
fn use_1726(x: mendlink_client::AddressError) -> impl Unpin { x }
fn use_1727(x: mendlink_client::AddressError) -> impl std::panic::UnwindSafe { x }
fn use_1728(x: mendlink_client::AddressError) -> impl std::panic::RefUnwindSafe { x }
fn use_1729(x: mendlink_client::AddressError) -> impl Clone { x }
fn use_1730(x: mendlink_client::AddressError) -> impl Copy { x }
fn use_1731(x: mendlink_client::AddressError) -> impl std::fmt::Debug { x }
fn use_1732(x: mendlink_client::AddressError) -> impl PartialEq { x }
fn use_1733(x: mendlink_client::AddressError) -> impl Eq { x }
fn use_1734(x: mendlink_client::AddressError) -> impl std::error::Error { x }
fn use_1735(x: mendlink_client::AddressError) -> impl std::fmt::Display { x }
use mendlink_client::BindError as _;
use mendlink_server::BindError as _;
fn use_1738(x: mendlink_server::BindError) -> mendlink_client::BindError { x }
fn use_1739(x: mendlink_client::BindError) -> impl Send { x }
fn use_1740(x: mendlink_client::BindError) -> impl Sync { x }
fn use_1741(x: mendlink_client::BindError) -> impl Unpin { x }
fn use_1742(x: mendlink_client::BindError) -> impl std::fmt::Debug { x }
fn use_1743(x: mendlink_client::BindError) -> impl std::error::Error { x }
fn use_1744(x: mendlink_client::BindError) -> impl std::fmt::Display { x }
use mendlink_client::Scheme as _;
use mendlink_server::Scheme as _;
fn use_1747(x: mendlink_server::Scheme) -> mendlink_client::Scheme { x }
fn use_1748(x: mendlink_client::Scheme) { if let mendlink_client::Scheme::Udp { .. } = x { let _ = mendlink_client::Scheme::Udp; } }
fn use_1749(x: mendlink_client::Scheme) { if let mendlink_client::Scheme::Grpc { .. } = x { let _ = mendlink_client::Scheme::Grpc; } }
fn use_1750(x: mendlink_client::Scheme) { if let mendlink_client::Scheme::Grpcs { .. } = x { let _ = mendlink_client::Scheme::Grpcs; } }
fn use_1751(x: mendlink_client::Scheme) { if let mendlink_client::Scheme::Serial { .. } = x { let _ = mendlink_client::Scheme::Serial; } }
fn use_1752(x: mendlink_client::Scheme) -> impl Send { x }
fn use_1753(x: mendlink_client::Scheme) -> impl Sync { x }
fn use_1754(x: mendlink_client::Scheme) -> impl Unpin { x }
fn use_1755(x: mendlink_client::Scheme) -> impl std::panic::UnwindSafe { x }
fn use_1756(x: mendlink_client::Scheme) -> impl std::panic::RefUnwindSafe { x }
fn use_1757(x: mendlink_client::Scheme) -> impl Clone { x }
fn use_1758(x: mendlink_client::Scheme) -> impl Copy { x }
fn use_1759(x: mendlink_client::Scheme) -> impl std::fmt::Debug { x }
fn use_1760(x: mendlink_client::Scheme) -> impl PartialEq { x }
fn use_1761(x: mendlink_client::Scheme) -> impl Eq { x }
use mendlink_client::Authority as _;
fn use_1763(x: mendlink_client::Authority) -> impl Send { x }
fn use_1764(x: mendlink_client::Authority) -> impl Sync { x }
fn use_1765(x: mendlink_client::Authority) -> impl Unpin { x }
fn use_1766(x: mendlink_client::Authority) -> impl std::panic::UnwindSafe { x }
fn use_1767(x: mendlink_client::Authority) -> impl std::panic::RefUnwindSafe { x }
fn use_1768(x: mendlink_client::Authority) -> impl Clone { x }
fn use_1769(x: mendlink_client::Authority) -> impl std::fmt::Debug { x }
fn use_1770(x: mendlink_client::Authority) -> impl std::str::FromStr<Err = mendlink_client::CertificateError> { x }
use mendlink_client::CertificateError as _;
fn use_1772(x: mendlink_client::CertificateError) -> impl Send { x }
fn use_1773(x: mendlink_client::CertificateError) -> impl Sync { x }
fn use_1774(x: mendlink_client::CertificateError) -> impl Unpin { x }
fn use_1775(x: mendlink_client::CertificateError) -> impl std::panic::UnwindSafe { x }
fn use_1776(x: mendlink_client::CertificateError) -> impl std::panic::RefUnwindSafe { x }
fn use_1777(x: mendlink_client::CertificateError) -> impl Clone { x }
fn use_1778(x: mendlink_client::CertificateError) -> impl Copy { x }
fn use_1779(x: mendlink_client::CertificateError) -> impl std::fmt::Debug { x }
fn use_1780(x: mendlink_client::CertificateError) -> impl PartialEq { x }
fn use_1781(x: mendlink_client::CertificateError) -> impl Eq { x }
fn use_1782(x: mendlink_client::CertificateError) -> impl std::error::Error { x }
fn use_1783(x: mendlink_client::CertificateError) -> impl std::fmt::Display { x }
use mendlink_client::ConnectionError as _;
fn use_1785(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::NoAnswer { 0: a0, .. } = x { let _: *const std::time::Duration = &raw const a0; let _ = mendlink_client::ConnectionError::NoAnswer(a0); } }
fn use_1786(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Unreachable { 0: a0, .. } = x { let _: *const String = &raw const a0; let _ = mendlink_client::ConnectionError::Unreachable(a0); } }
fn use_1787(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Rejected { 0: a0, .. } = x { let _: *const String = &raw const a0; let _ = mendlink_client::ConnectionError::Rejected(a0); } }
fn use_1788(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Refused { 0: a0, .. } = x { let _: *const mendlink_client::Refusal = &raw const a0; let _ = mendlink_client::ConnectionError::Refused(a0); } }
fn use_1789(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Silent { 0: a0, .. } = x { let _: *const std::time::Duration = &raw const a0; let _ = mendlink_client::ConnectionError::Silent(a0); } }
fn use_1790(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Stalled { .. } = x { let _ = mendlink_client::ConnectionError::Stalled; } }
fn use_1791(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Violation { .. } = x { let _ = mendlink_client::ConnectionError::Violation; } }
fn use_1792(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Busy { .. } = x { let _ = mendlink_client::ConnectionError::Busy; } }
fn use_1793(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Forgotten { .. } = x { let _ = mendlink_client::ConnectionError::Forgotten; } }
fn use_1794(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Closed { .. } = x { let _ = mendlink_client::ConnectionError::Closed; } }
fn use_1795(x: mendlink_client::ConnectionError) { if let mendlink_client::ConnectionError::Carrier { 0: a0, .. } = x { let _: *const String = &raw const a0; let _ = mendlink_client::ConnectionError::Carrier(a0); } }
fn use_1796(x: mendlink_client::ConnectionError) -> impl Send { x }
fn use_1797(x: mendlink_client::ConnectionError) -> impl Sync { x }
fn use_1798(x: mendlink_client::ConnectionError) -> impl Unpin { x }
fn use_1799(x: mendlink_client::ConnectionError) -> impl std::panic::UnwindSafe { x }
fn use_1800(x: mendlink_client::ConnectionError) -> impl std::panic::RefUnwindSafe { x }
fn use_1801(x: mendlink_client::ConnectionError) -> impl Clone { x }
fn use_1802(x: mendlink_client::ConnectionError) -> impl std::fmt::Debug { x }
fn use_1803(x: mendlink_client::ConnectionError) -> impl PartialEq { x }
fn use_1804(x: mendlink_client::ConnectionError) -> impl Eq { x }
fn use_1805(x: mendlink_client::ConnectionError) -> impl std::error::Error { x }
fn use_1806(x: mendlink_client::ConnectionError) -> impl std::fmt::Display { x }
use mendlink_client::Counts as _;
fn use_1808(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.packets_sent; }
fn use_1809(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.packets_received; }
fn use_1810(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.crc_failures; }
fn use_1811(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.bytes_received; }
fn use_1812(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.packets_corrected; }
fn use_1813(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.bits_corrected; }
fn use_1814(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.packets_rebuilt; }
fn use_1815(x: mendlink_client::Counts) { let _: *const u64 = &raw const x.retransmit_requests; }
fn use_1816<'l0>(a0: &'l0 mendlink_client::Counts) -> u64 { let f: fn(&'l0 mendlink_client::Counts) -> u64 = <mendlink_client::Counts>::packets_lost; f(a0) }
fn use_1817<'l0>(a0: &'l0 mendlink_client::Counts) -> f64 { let f: fn(&'l0 mendlink_client::Counts) -> f64 = <mendlink_client::Counts>::bit_error_rate; f(a0) }
fn use_1818(x: mendlink_client::Counts) -> impl Send { x }
fn use_1819(x: mendlink_client::Counts) -> impl Sync { x }
fn use_1820(x: mendlink_client::Counts) -> impl Unpin { x }
fn use_1821(x: mendlink_client::Counts) -> impl std::panic::UnwindSafe { x }
fn use_1822(x: mendlink_client::Counts) -> impl std::panic::RefUnwindSafe { x }
fn use_1823(x: mendlink_client::Counts) -> impl Clone { x }
fn use_1824(x: mendlink_client::Counts) -> impl Copy { x }
fn use_1825(x: mendlink_client::Counts) -> impl std::fmt::Debug { x }
fn use_1826(x: mendlink_client::Counts) -> impl Default { x }
fn use_1827(x: mendlink_client::Counts) -> impl PartialEq { x }
fn use_1828(x: mendlink_client::Counts) -> impl Eq { x }
use mendlink_client::Key as _;
use mendlink_server::Key as _;
fn use_1831(x: mendlink_server::Key) -> mendlink_client::Key { x }
fn use_1832() -> std::io::Result<mendlink_client::Key> { let f: fn() -> std::io::Result<mendlink_client::Key> = <mendlink_client::Key>::generate; f() }
fn use_1833<'l0>(a0: &'l0 mendlink_client::Key) -> String { let f: fn(&'l0 mendlink_client::Key) -> String = <mendlink_client::Key>::reveal; f(a0) }
fn use_1834(x: mendlink_client::Key) -> impl Send { x }
fn use_1835(x: mendlink_client::Key) -> impl Sync { x }
fn use_1836(x: mendlink_client::Key) -> impl Unpin { x }
fn use_1837(x: mendlink_client::Key) -> impl std::panic::UnwindSafe { x }
fn use_1838(x: mendlink_client::Key) -> impl std::panic::RefUnwindSafe { x }
fn use_1839(x: mendlink_client::Key) -> impl Clone { x }
fn use_1840(x: mendlink_client::Key) -> impl std::str::FromStr<Err = mendlink_client::KeyError> { x }
fn use_1841(x: mendlink_client::Key) -> impl std::fmt::Debug { x }
use mendlink_client::KeyError as _;
use mendlink_server::KeyError as _;
fn use_1844(x: mendlink_server::KeyError) -> mendlink_client::KeyError { x }
fn use_1845(x: mendlink_client::KeyError) -> impl Send { x }
fn use_1846(x: mendlink_client::KeyError) -> impl Sync { x }
fn use_1847(x: mendlink_client::KeyError) -> impl Unpin { x }
fn use_1848(x: mendlink_client::KeyError) -> impl std::panic::UnwindSafe { x }
fn use_1849(x: mendlink_client::KeyError) -> impl std::panic::RefUnwindSafe { x }
fn use_1850(x: mendlink_client::KeyError) -> impl Clone { x }
fn use_1851(x: mendlink_client::KeyError) -> impl Copy { x }
fn use_1852(x: mendlink_client::KeyError) -> impl std::fmt::Debug { x }
fn use_1853(x: mendlink_client::KeyError) -> impl PartialEq { x }
fn use_1854(x: mendlink_client::KeyError) -> impl Eq { x }
fn use_1855(x: mendlink_client::KeyError) -> impl std::error::Error { x }
fn use_1856(x: mendlink_client::KeyError) -> impl std::fmt::Display { x }
use mendlink_client::Refusal as _;
fn use_1858(x: mendlink_client::Refusal) { if let mendlink_client::Refusal::Unknown { .. } = x { let _ = mendlink_client::Refusal::Unknown; } }
const _: () = assert!(mendlink_client::Refusal::Unknown as i128 == 0);
fn use_1860(x: mendlink_client::Refusal) { if let mendlink_client::Refusal::Version { .. } = x { let _ = mendlink_client::Refusal::Version; } }
const _: () = assert!(mendlink_client::Refusal::Version as i128 == 1);
fn use_1862(x: mendlink_client::Refusal) { if let mendlink_client::Refusal::KeyRequired { .. } = x { let _ = mendlink_client::Refusal::KeyRequired; } }
const _: () = assert!(mendlink_client::Refusal::KeyRequired as i128 == 2);
fn use_1864(x: mendlink_client::Refusal) { if let mendlink_client::Refusal::KeyUnexpected { .. } = x { let _ = mendlink_client::Refusal::KeyUnexpected; } }
const _: () = assert!(mendlink_client::Refusal::KeyUnexpected as i128 == 3);
fn use_1866(x: mendlink_client::Refusal) { if let mendlink_client::Refusal::WrongKey { .. } = x { let _ = mendlink_client::Refusal::WrongKey; } }
const _: () = assert!(mendlink_client::Refusal::WrongKey as i128 == 4);
fn use_1868(x: mendlink_client::Refusal) { if let mendlink_client::Refusal::Terms { .. } = x { let _ = mendlink_client::Refusal::Terms; } }
const _: () = assert!(mendlink_client::Refusal::Terms as i128 == 5);
fn use_1870(x: mendlink_client::Refusal) -> impl Send { x }
fn use_1871(x: mendlink_client::Refusal) -> impl Sync { x }
fn use_1872(x: mendlink_client::Refusal) -> impl Unpin { x }
fn use_1873(x: mendlink_client::Refusal) -> impl std::panic::UnwindSafe { x }
fn use_1874(x: mendlink_client::Refusal) -> impl std::panic::RefUnwindSafe { x }
fn use_1875(x: mendlink_client::Refusal) -> impl Clone { x }
fn use_1876(x: mendlink_client::Refusal) -> impl Copy { x }
fn use_1877(x: mendlink_client::Refusal) -> impl std::fmt::Debug { x }
fn use_1878(x: mendlink_client::Refusal) -> impl PartialEq { x }
fn use_1879(x: mendlink_client::Refusal) -> impl Eq { x }
fn use_1880(x: mendlink_client::Refusal) -> impl std::error::Error { x }
fn use_1881(x: mendlink_client::Refusal) -> impl std::fmt::Display { x }
use mendlink_client::Settings as _;
use mendlink_server::Settings as _;
fn use_1884(x: mendlink_server::Settings) -> mendlink_client::Settings { x }
fn use_1885(x: mendlink_client::Settings) { let _: *const Option<mendlink_client::Key> = &raw const x.key; }
fn use_1886(x: mendlink_client::Settings) { let _: *const Option<mendlink_client::Token> = &raw const x.token; }
fn use_1887(x: mendlink_client::Settings) { let _: *const Option<mendlink_client::Authority> = &raw const x.authority; }
fn use_1888(x: mendlink_client::Settings) { let _: *const Option<mendlink_codec::Code> = &raw const x.code; }
fn use_1889(x: mendlink_client::Settings) { let _: *const Option<f64> = &raw const x.redundancy; }
fn use_1890(x: mendlink_client::Settings) { let _: *const Option<u64> = &raw const x.rate; }
fn use_1891(x: mendlink_client::Settings) { let _: *const u16 = &raw const x.mtu; }
fn use_1892(x: mendlink_client::Settings) { let _: *const u64 = &raw const x.window; }
fn use_1893(x: mendlink_client::Settings) { let _: *const std::time::Duration = &raw const x.timeout; }
fn use_1894<'l0>(a0: &'l0 mendlink_client::Settings) -> Result<(), mendlink_client::SettingsError> { let f: fn(&'l0 mendlink_client::Settings) -> Result<(), mendlink_client::SettingsError> = <mendlink_client::Settings>::check; f(a0) }
fn use_1895(x: mendlink_client::Settings) -> impl Send { x }
fn use_1896(x: mendlink_client::Settings) -> impl Sync { x }
fn use_1897(x: mendlink_client::Settings) -> impl Unpin { x }
fn use_1898(x: mendlink_client::Settings) -> impl std::panic::UnwindSafe { x }
fn use_1899(x: mendlink_client::Settings) -> impl std::panic::RefUnwindSafe { x }
fn use_1900(x: mendlink_client::Settings) -> impl Clone { x }
fn use_1901(x: mendlink_client::Settings) -> impl std::fmt::Debug { x }
fn use_1902(x: mendlink_client::Settings) -> impl Default { x }
use mendlink_client::SettingsError as _;
use mendlink_server::SettingsError as _;
fn use_1905(x: mendlink_server::SettingsError) -> mendlink_client::SettingsError { x }
fn use_1906(x: mendlink_client::SettingsError) -> impl Send { x }
fn use_1907(x: mendlink_client::SettingsError) -> impl Sync { x }
fn use_1908(x: mendlink_client::SettingsError) -> impl Unpin { x }
fn use_1909(x: mendlink_client::SettingsError) -> impl std::panic::UnwindSafe { x }
fn use_1910(x: mendlink_client::SettingsError) -> impl std::panic::RefUnwindSafe { x }
fn use_1911(x: mendlink_client::SettingsError) -> impl Clone { x }
fn use_1912(x: mendlink_client::SettingsError) -> impl std::fmt::Debug { x }
fn use_1913(x: mendlink_client::SettingsError) -> impl PartialEq { x }
fn use_1914(x: mendlink_client::SettingsError) -> impl Eq { x }
fn use_1915(x: mendlink_client::SettingsError) -> impl std::error::Error { x }
fn use_1916(x: mendlink_client::SettingsError) -> impl std::fmt::Display { x }
use mendlink_client::Token as _;
use mendlink_server::Token as _;
fn use_1919(x: mendlink_server::Token) -> mendlink_client::Token { x }
fn use_1920(x: mendlink_client::Token) -> impl Send { x }
fn use_1921(x: mendlink_client::Token) -> impl Sync { x }
fn use_1922(x: mendlink_client::Token) -> impl Unpin { x }
fn use_1923(x: mendlink_client::Token) -> impl std::panic::UnwindSafe { x }
fn use_1924(x: mendlink_client::Token) -> impl std::panic::RefUnwindSafe { x }
fn use_1925(x: mendlink_client::Token) -> impl Clone { x }
fn use_1926(x: mendlink_client::Token) -> impl std::str::FromStr<Err = mendlink_client::TokenError> { x }
fn use_1927(x: mendlink_client::Token) -> impl PartialEq { x }
fn use_1928(x: mendlink_client::Token) -> impl Eq { x }
fn use_1929(x: mendlink_client::Token) -> impl std::fmt::Debug { x }
use mendlink_client::TokenError as _;
use mendlink_server::TokenError as _;
fn use_1932(x: mendlink_server::TokenError) -> mendlink_client::TokenError { x }
fn use_1933(x: mendlink_client::TokenError) -> impl Send { x }
fn use_1934(x: mendlink_client::TokenError) -> impl Sync { x }
fn use_1935(x: mendlink_client::TokenError) -> impl Unpin { x }
fn use_1936(x: mendlink_client::TokenError) -> impl std::panic::UnwindSafe { x }
fn use_1937(x: mendlink_client::TokenError) -> impl std::panic::RefUnwindSafe { x }
fn use_1938(x: mendlink_client::TokenError) -> impl Clone { x }
fn use_1939(x: mendlink_client::TokenError) -> impl Copy { x }
fn use_1940(x: mendlink_client::TokenError) -> impl std::fmt::Debug { x }
fn use_1941(x: mendlink_client::TokenError) -> impl PartialEq { x }
fn use_1942(x: mendlink_client::TokenError) -> impl Eq { x }
fn use_1943(x: mendlink_client::TokenError) -> impl std::error::Error { x }
fn use_1944(x: mendlink_client::TokenError) -> impl std::fmt::Display { x }
use mendlink_client::Monitor as _;
fn use_1946<'l0>(a0: &'l0 mendlink_client::Monitor) -> Option<mendlink_client::Progress> { let f: fn(&'l0 mendlink_client::Monitor) -> Option<mendlink_client::Progress> = <mendlink_client::Monitor>::progress; f(a0) }
fn use_1947(x: mendlink_client::Monitor) -> impl Send { x }
fn use_1948(x: mendlink_client::Monitor) -> impl Sync { x }
fn use_1949(x: mendlink_client::Monitor) -> impl Unpin { x }
fn use_1950(x: mendlink_client::Monitor) -> impl std::panic::UnwindSafe { x }
fn use_1951(x: mendlink_client::Monitor) -> impl std::panic::RefUnwindSafe { x }
fn use_1952(x: mendlink_client::Monitor) -> impl Clone { x }
fn use_1953(x: mendlink_client::Monitor) -> impl std::fmt::Debug { x }
use mendlink_client::Progress as _;
fn use_1955(x: mendlink_client::Progress) { let _: *const u64 = &raw const x.bytes; }
fn use_1956(x: mendlink_client::Progress) { let _: *const Option<u64> = &raw const x.total; }
fn use_1957(x: mendlink_client::Progress) { let _: *const mendlink_client::Counts = &raw const x.counts; }
fn use_1958(x: mendlink_client::Progress) -> impl Send { x }
fn use_1959(x: mendlink_client::Progress) -> impl Sync { x }
fn use_1960(x: mendlink_client::Progress) -> impl Unpin { x }
fn use_1961(x: mendlink_client::Progress) -> impl std::panic::UnwindSafe { x }
fn use_1962(x: mendlink_client::Progress) -> impl std::panic::RefUnwindSafe { x }
fn use_1963(x: mendlink_client::Progress) -> impl Clone { x }
fn use_1964(x: mendlink_client::Progress) -> impl Copy { x }
fn use_1965(x: mendlink_client::Progress) -> impl std::fmt::Debug { x }
fn use_1966(x: mendlink_client::Progress) -> impl PartialEq { x }
fn use_1967(x: mendlink_client::Progress) -> impl Eq { x }
use mendlink_client::File as _;
fn use_1969(x: mendlink_client::File) { let _: *const std::ffi::os_str::OsString = &raw const x.name; }
fn use_1970(x: mendlink_client::File) { let _: *const u64 = &raw const x.size; }
fn use_1971(x: mendlink_client::File) { let _: *const [u8; 32] = &raw const x.blake3; }
fn use_1972(x: mendlink_client::File) -> impl Send { x }
fn use_1973(x: mendlink_client::File) -> impl Sync { x }
fn use_1974(x: mendlink_client::File) -> impl Unpin { x }
fn use_1975(x: mendlink_client::File) -> impl std::panic::UnwindSafe { x }
fn use_1976(x: mendlink_client::File) -> impl std::panic::RefUnwindSafe { x }
fn use_1977(x: mendlink_client::File) -> impl Clone { x }
fn use_1978(x: mendlink_client::File) -> impl std::fmt::Debug { x }
fn use_1979(x: mendlink_client::File) -> impl PartialEq { x }
fn use_1980(x: mendlink_client::File) -> impl Eq { x }
use mendlink_client::Report as _;
fn use_1982(x: mendlink_client::Report) { let _: *const Vec<mendlink_client::File> = &raw const x.files; }
fn use_1983(x: mendlink_client::Report) { let _: *const Vec<mendlink_client::Fault> = &raw const x.faults; }
fn use_1984(x: mendlink_client::Report) { let _: *const Vec<std::ffi::os_str::OsString> = &raw const x.skipped; }
fn use_1985(x: mendlink_client::Report) { let _: *const u64 = &raw const x.bytes_resumed; }
fn use_1986(x: mendlink_client::Report) { let _: *const mendlink_client::Counts = &raw const x.counts; }
fn use_1987(x: mendlink_client::Report) { let _: *const std::time::Duration = &raw const x.round_trip; }
fn use_1988(x: mendlink_client::Report) { let _: *const mendlink_codec::Code = &raw const x.code; }
fn use_1989<'l0>(a0: &'l0 mendlink_client::Report) -> f64 { let f: fn(&'l0 mendlink_client::Report) -> f64 = <mendlink_client::Report>::overhead; f(a0) }
fn use_1990<'l0>(a0: &'l0 mendlink_client::Report) -> u64 { let f: fn(&'l0 mendlink_client::Report) -> u64 = <mendlink_client::Report>::bytes; f(a0) }
fn use_1991(x: mendlink_client::Report) -> impl Send { x }
fn use_1992(x: mendlink_client::Report) -> impl Sync { x }
fn use_1993(x: mendlink_client::Report) -> impl Unpin { x }
fn use_1994(x: mendlink_client::Report) -> impl std::panic::UnwindSafe { x }
fn use_1995(x: mendlink_client::Report) -> impl std::panic::RefUnwindSafe { x }
fn use_1996(x: mendlink_client::Report) -> impl Clone { x }
fn use_1997(x: mendlink_client::Report) -> impl std::fmt::Debug { x }
use mendlink_client::Upload as _;
fn use_1999<I0>(a0: I0) -> impl Future<Output = Result<mendlink_client::Upload, mendlink_client::Fault>> where I0: AsRef<std::path::Path> { let f: fn(I0) -> _ = <mendlink_client::Upload>::new; f(a0) }
fn use_2000<I0>(a0: I0) -> impl Send where I0: AsRef<std::path::Path>, I0: Send { <mendlink_client::Upload>::new(a0) }
fn use_2001<I0, I1>(a0: I0, a1: I1) -> impl Future<Output = Result<mendlink_client::Upload, mendlink_client::Fault>> where I0: AsRef<std::path::Path>, I1: AsRef<std::ffi::os_str::OsStr> { let f: fn(I0, I1) -> _ = <mendlink_client::Upload>::named; f(a0, a1) }
fn use_2002<I0, I1>(a0: I0, a1: I1) -> impl Send where I0: AsRef<std::path::Path>, I1: AsRef<std::ffi::os_str::OsStr>, I0: Send, I1: Send { <mendlink_client::Upload>::named(a0, a1) }
fn use_2003(a0: mendlink_client::Upload, a1: bool) -> mendlink_client::Upload { let f: fn(mendlink_client::Upload, bool) -> mendlink_client::Upload = <mendlink_client::Upload>::overwrite; f(a0, a1) }
fn use_2004(x: mendlink_client::Upload) -> impl Send { x }
fn use_2005(x: mendlink_client::Upload) -> impl Sync { x }
fn use_2006(x: mendlink_client::Upload) -> impl Unpin { x }
fn use_2007(x: mendlink_client::Upload) -> impl std::panic::UnwindSafe { x }
fn use_2008(x: mendlink_client::Upload) -> impl std::panic::RefUnwindSafe { x }
fn use_2009(x: mendlink_client::Upload) -> impl Clone { x }
fn use_2010(x: mendlink_client::Upload) -> impl std::fmt::Debug { x }
use mendlink_client::Client as _;
fn use_2012<'l0, 'l1>(a0: &'l0 mut mendlink_client::Client, a1: &'l1 mendlink_client::Download) -> impl Future<Output = Result<mendlink_client::Report, mendlink_client::Error>> { let f: fn(&'l0 mut mendlink_client::Client, &'l1 mendlink_client::Download) -> _ = <mendlink_client::Client>::get; f(a0, a1) }
fn use_2013<'l0, 'l1>(a0: &'l0 mut mendlink_client::Client, a1: &'l1 mendlink_client::Download) -> impl Send { <mendlink_client::Client>::get(a0, a1) }
fn use_2014<'l0, I0>(a0: &'l0 mut mendlink_client::Client, a1: I0) -> impl Future<Output = Result<Vec<mendlink_client::Entry>, mendlink_client::Error>> where I0: AsRef<std::ffi::os_str::OsStr> { let f: fn(&'l0 mut mendlink_client::Client, I0) -> _ = <mendlink_client::Client>::list; f(a0, a1) }
fn use_2015<'l0, I0>(a0: &'l0 mut mendlink_client::Client, a1: I0) -> impl Send where I0: AsRef<std::ffi::os_str::OsStr>, I0: Send { <mendlink_client::Client>::list(a0, a1) }
fn use_2016<'l0, I0, I1>(a0: &'l0 mut mendlink_client::Client, a1: I0, a2: I1, a3: bool) -> impl Future<Output = Result<mendlink_client::Report, mendlink_client::Error>> where I0: tokio::io::AsyncRead + Unpin, I1: AsRef<std::ffi::os_str::OsStr> { let f: fn(&'l0 mut mendlink_client::Client, I0, I1, bool) -> _ = <mendlink_client::Client>::send_from; f(a0, a1, a2, a3) }
fn use_2017<'l0, I0, I1>(a0: &'l0 mut mendlink_client::Client, a1: I0, a2: I1, a3: bool) -> impl Send where I0: tokio::io::AsyncRead + Unpin, I1: AsRef<std::ffi::os_str::OsStr>, I0: Send, I1: Send { <mendlink_client::Client>::send_from(a0, a1, a2, a3) }
fn use_2018<'l0, I0, I1>(a0: &'l0 mut mendlink_client::Client, a1: I0, a2: I1) -> impl Future<Output = Result<mendlink_client::Report, mendlink_client::Error>> where I0: AsRef<std::ffi::os_str::OsStr>, I1: tokio::io::AsyncWrite + Unpin { let f: fn(&'l0 mut mendlink_client::Client, I0, I1) -> _ = <mendlink_client::Client>::get_into; f(a0, a1, a2) }
fn use_2019<'l0, I0, I1>(a0: &'l0 mut mendlink_client::Client, a1: I0, a2: I1) -> impl Send where I0: AsRef<std::ffi::os_str::OsStr>, I1: tokio::io::AsyncWrite + Unpin, I0: Send, I1: Send { <mendlink_client::Client>::get_into(a0, a1, a2) }
fn use_2020<'l0, 'l1>(a0: &'l0 mut mendlink_client::Client, a1: &'l1 [mendlink_client::Upload]) -> impl Future<Output = Result<mendlink_client::Report, mendlink_client::Error>> { let f: fn(&'l0 mut mendlink_client::Client, &'l1 [mendlink_client::Upload]) -> _ = <mendlink_client::Client>::send; f(a0, a1) }
fn use_2021<'l0, 'l1>(a0: &'l0 mut mendlink_client::Client, a1: &'l1 [mendlink_client::Upload]) -> impl Send { <mendlink_client::Client>::send(a0, a1) }
fn use_2022<'l0, 'l1>(a0: &'l0 mendlink_client::Address, a1: &'l1 mendlink_client::Settings) -> impl Future<Output = Result<mendlink_client::Client, mendlink_client::Error>> { let f: fn(&'l0 mendlink_client::Address, &'l1 mendlink_client::Settings) -> _ = <mendlink_client::Client>::connect; f(a0, a1) }
fn use_2023<'l0, 'l1>(a0: &'l0 mendlink_client::Address, a1: &'l1 mendlink_client::Settings) -> impl Send { <mendlink_client::Client>::connect(a0, a1) }
fn use_2024<'l0>(a0: &'l0 mendlink_client::Client) -> mendlink_client::Monitor { let f: fn(&'l0 mendlink_client::Client) -> mendlink_client::Monitor = <mendlink_client::Client>::monitor; f(a0) }
fn use_2025<'l0>(a0: &'l0 mendlink_client::Client) -> u64 { let f: fn(&'l0 mendlink_client::Client) -> u64 = <mendlink_client::Client>::window; f(a0) }
fn use_2026(a0: mendlink_client::Client) -> impl Future<Output = ()> { let f: fn(mendlink_client::Client) -> _ = <mendlink_client::Client>::close; f(a0) }
fn use_2027(a0: mendlink_client::Client) -> impl Send { <mendlink_client::Client>::close(a0) }
fn use_2028(x: mendlink_client::Client) -> impl Send { x }
fn use_2029(x: mendlink_client::Client) -> impl Sync { x }
fn use_2030(x: mendlink_client::Client) -> impl Unpin { x }
fn use_2031(x: mendlink_client::Client) -> impl std::fmt::Debug { x }
use mendlink_server::Config as _;
fn use_2033(x: mendlink_server::Config) { let _: *const std::path::PathBuf = &raw const x.dir; }
fn use_2034(x: mendlink_server::Config) { let _: *const Vec<mendlink_client::Address> = &raw const x.listen; }
fn use_2035(x: mendlink_server::Config) { let _: *const Option<mendlink_client::Key> = &raw const x.key; }
fn use_2036(x: mendlink_server::Config) { let _: *const Option<mendlink_client::Token> = &raw const x.token; }
fn use_2037(x: mendlink_server::Config) { let _: *const Option<mendlink_server::Identity> = &raw const x.tls; }
fn use_2038(x: mendlink_server::Config) { let _: *const bool = &raw const x.insecure; }
fn use_2039(x: mendlink_server::Config) { let _: *const bool = &raw const x.read_only; }
fn use_2040(x: mendlink_server::Config) { let _: *const bool = &raw const x.one_way; }
fn use_2041(x: mendlink_server::Config) { let _: *const std::collections::BTreeMap<String, mendlink_server::Peer> = &raw const x.peers; }
fn use_2042(x: mendlink_server::Config) { let _: *const Option<std::net::SocketAddr> = &raw const x.metrics; }
fn use_2043(x: mendlink_server::Config) { let _: *const mendlink_server::Limits = &raw const x.limits; }
fn use_2044(x: mendlink_server::Config) { let _: *const std::time::Duration = &raw const x.shutdown_time; }
fn use_2045<I0, I1>(a0: I0, a1: I1) -> mendlink_server::Config where I0: Into<std::path::PathBuf>, I1: IntoIterator<Item = mendlink_client::Address> { let f: fn(I0, I1) -> mendlink_server::Config = <mendlink_server::Config>::new; f(a0, a1) }
fn use_2046(x: mendlink_server::Config) -> impl Send { x }
fn use_2047(x: mendlink_server::Config) -> impl Sync { x }
fn use_2048(x: mendlink_server::Config) -> impl Unpin { x }
fn use_2049(x: mendlink_server::Config) -> impl Clone { x }
fn use_2050(x: mendlink_server::Config) -> impl std::fmt::Debug { x }
use mendlink_server::Peer as _;
fn use_2052(x: mendlink_server::Peer) { let _: *const mendlink_client::Address = &raw const x.address; }
fn use_2053(x: mendlink_server::Peer) { let _: *const mendlink_client::Settings = &raw const x.settings; }
fn use_2054(a0: mendlink_client::Address) -> mendlink_server::Peer { let f: fn(mendlink_client::Address) -> mendlink_server::Peer = <mendlink_server::Peer>::new; f(a0) }
fn use_2055(x: mendlink_server::Peer) -> impl Send { x }
fn use_2056(x: mendlink_server::Peer) -> impl Sync { x }
fn use_2057(x: mendlink_server::Peer) -> impl Unpin { x }
fn use_2058(x: mendlink_server::Peer) -> impl std::panic::UnwindSafe { x }
fn use_2059(x: mendlink_server::Peer) -> impl std::panic::RefUnwindSafe { x }
fn use_2060(x: mendlink_server::Peer) -> impl Clone { x }
fn use_2061(x: mendlink_server::Peer) -> impl std::fmt::Debug { x }
use mendlink_server::Error as _;
fn use_2063(x: mendlink_server::Error) { if let mendlink_server::Error::Unprotected { 0: a0, .. } = x { let _: *const mendlink_client::Address = &raw const a0; let _ = mendlink_server::Error::Unprotected(a0); } }
fn use_2064(x: mendlink_server::Error) { if let mendlink_server::Error::Config { 0: a0, .. } = x { let _: *const String = &raw const a0; let _ = mendlink_server::Error::Config(a0); } }
fn use_2065(x: mendlink_server::Error) { if let mendlink_server::Error::Bind { 0: a0, .. } = x { let _: *const mendlink_client::BindError = &raw const a0; let _ = mendlink_server::Error::Bind(a0); } }
fn use_2066(x: mendlink_server::Error) { if let mendlink_server::Error::Folder { 0: a0, .. } = x { let _: *const mendlink_client::Fault = &raw const a0; let _ = mendlink_server::Error::Folder(a0); } }
fn use_2067(x: mendlink_server::Error) { if let mendlink_server::Error::Threads { 0: a0, .. } = x { let _: *const std::io::Error = &raw const a0; let _ = mendlink_server::Error::Threads(a0); } }
fn use_2068(x: mendlink_server::Error) { if let mendlink_server::Error::Listener { 0: a0, .. } = x { let _: *const std::io::Error = &raw const a0; let _ = mendlink_server::Error::Listener(a0); } }
fn use_2069(x: mendlink_server::Error) -> impl Send { x }
fn use_2070(x: mendlink_server::Error) -> impl Sync { x }
fn use_2071(x: mendlink_server::Error) -> impl Unpin { x }
fn use_2072(x: mendlink_server::Error) -> impl std::fmt::Debug { x }
fn use_2073(x: mendlink_server::Error) -> impl std::error::Error { x }
fn use_2074(x: mendlink_server::Error) -> impl std::fmt::Display { x }
fn use_2075(x: mendlink_server::Error) -> impl From<mendlink_client::BindError> { x }
fn use_2076(x: mendlink_server::Error) -> impl From<mendlink_client::Fault> { x }
use mendlink_server::Identity as _;
fn use_2078<'l0, 'l1>(a0: &'l0 str, a1: &'l1 str) -> Result<mendlink_server::Identity, mendlink_server::IdentityError> { let f: fn(&'l0 str, &'l1 str) -> Result<mendlink_server::Identity, mendlink_server::IdentityError> = <mendlink_server::Identity>::from_pem; f(a0, a1) }
fn use_2079(x: mendlink_server::Identity) -> impl Send { x }
fn use_2080(x: mendlink_server::Identity) -> impl Sync { x }
fn use_2081(x: mendlink_server::Identity) -> impl Unpin { x }
fn use_2082(x: mendlink_server::Identity) -> impl Clone { x }
fn use_2083(x: mendlink_server::Identity) -> impl std::fmt::Debug { x }
use mendlink_server::IdentityError as _;
fn use_2085(x: mendlink_server::IdentityError) -> impl Send { x }
fn use_2086(x: mendlink_server::IdentityError) -> impl Sync { x }
fn use_2087(x: mendlink_server::IdentityError) -> impl Unpin { x }
fn use_2088(x: mendlink_server::IdentityError) -> impl std::panic::UnwindSafe { x }
fn use_2089(x: mendlink_server::IdentityError) -> impl std::panic::RefUnwindSafe { x }
fn use_2090(x: mendlink_server::IdentityError) -> impl Clone { x }
fn use_2091(x: mendlink_server::IdentityError) -> impl Copy { x }
fn use_2092(x: mendlink_server::IdentityError) -> impl std::fmt::Debug { x }
fn use_2093(x: mendlink_server::IdentityError) -> impl PartialEq { x }
fn use_2094(x: mendlink_server::IdentityError) -> impl Eq { x }
fn use_2095(x: mendlink_server::IdentityError) -> impl std::error::Error { x }
fn use_2096(x: mendlink_server::IdentityError) -> impl std::fmt::Display { x }
use mendlink_server::Limits as _;
fn use_2098(x: mendlink_server::Limits) { let _: *const usize = &raw const x.message_size; }
fn use_2099(x: mendlink_server::Limits) { let _: *const usize = &raw const x.payload_size; }
fn use_2100(x: mendlink_server::Limits) { let _: *const u64 = &raw const x.file_size; }
fn use_2101(x: mendlink_server::Limits) { let _: *const usize = &raw const x.code_length; }
fn use_2102(x: mendlink_server::Limits) { let _: *const usize = &raw const x.calls; }
fn use_2103(x: mendlink_server::Limits) { let _: *const usize = &raw const x.connections; }
fn use_2104(x: mendlink_server::Limits) { let _: *const usize = &raw const x.clients; }
fn use_2105(x: mendlink_server::Limits) { let _: *const u64 = &raw const x.window; }
fn use_2106(x: mendlink_server::Limits) { let _: *const usize = &raw const x.transfers; }
fn use_2107(x: mendlink_server::Limits) { let _: *const std::time::Duration = &raw const x.idle_time; }
fn use_2108(x: mendlink_server::Limits) -> impl Send { x }
fn use_2109(x: mendlink_server::Limits) -> impl Sync { x }
fn use_2110(x: mendlink_server::Limits) -> impl Unpin { x }
fn use_2111(x: mendlink_server::Limits) -> impl std::panic::UnwindSafe { x }
fn use_2112(x: mendlink_server::Limits) -> impl std::panic::RefUnwindSafe { x }
fn use_2113(x: mendlink_server::Limits) -> impl Clone { x }
fn use_2114(x: mendlink_server::Limits) -> impl std::fmt::Debug { x }
fn use_2115(x: mendlink_server::Limits) -> impl Default { x }
use mendlink_server::Server as _;
fn use_2117(a0: mendlink_server::Config) -> impl Future<Output = Result<mendlink_server::Server, mendlink_server::Error>> { let f: fn(mendlink_server::Config) -> _ = <mendlink_server::Server>::bind; f(a0) }
fn use_2118(a0: mendlink_server::Config) -> impl Send { <mendlink_server::Server>::bind(a0) }
fn use_2119<'l0>(a0: &'l0 mendlink_server::Server) -> impl Iterator<Item = &'l0 mendlink_client::Address> { let f: fn(&'l0 mendlink_server::Server) -> _ = <mendlink_server::Server>::addresses; f(a0) }
fn use_2120<'l0>(a0: &'l0 mendlink_server::Server) -> Option<std::net::SocketAddr> { let f: fn(&'l0 mendlink_server::Server) -> Option<std::net::SocketAddr> = <mendlink_server::Server>::metrics_address; f(a0) }
fn use_2121<I0>(a0: mendlink_server::Server, a1: I0) -> impl Future<Output = Result<(), mendlink_server::Error>> where I0: Future<Output = ()> { let f: fn(mendlink_server::Server, I0) -> _ = <mendlink_server::Server>::run; f(a0, a1) }
fn use_2122<I0>(a0: mendlink_server::Server, a1: I0) -> impl Send where I0: Future<Output = ()>, I0: Send { <mendlink_server::Server>::run(a0, a1) }
fn use_2123(x: mendlink_server::Server) -> impl Send { x }
fn use_2124(x: mendlink_server::Server) -> impl Unpin { x }
fn use_2125(x: mendlink_server::Server) -> impl std::fmt::Debug { x }
